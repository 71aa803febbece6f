using System.Net;
using System.Net.Sockets;
using Cache.Serving;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Tierline.Caching;

namespace Cache;

/// <summary>Puts the store and Kestrel together, and serves until the process is told to stop.</summary>
internal static class App
{
    private const int MaxClients = 10_000;

    public static async Task RunAsync(Arguments arguments)
    {
        using TieredCache store = CreateStore(arguments);
        ListenOptions? listener = null;

        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.Logging.AddSimpleConsole().SetMinimumLevel(LogLevel.Warning)
            .AddFilter("Microsoft.Extensions.Hosting", LogLevel.Critical); // A failure to start is reported below, in one line.
        builder.Services.AddSingleton(new Commands(store, new Info(store, arguments.IsPlain ? "none" : "adaptive")));
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
        {
            kestrel.Limits.MaxConcurrentConnections = MaxClients;
            kestrel.Listen(arguments.Address, listen => (listener = listen).UseConnectionHandler<RespHandler>());
        });

        // Some clients send a whole pipeline before they read a reply, and would wait for ever if it could not be taken in.
        builder.WebHost.UseSockets(sockets => (sockets.MaxReadBufferSize, sockets.MaxWriteBufferSize) = (16 << 20, 1 << 20));

        await using WebApplication app = builder.Build();
        await StartAsync(app, arguments.Address);
        Console.WriteLine($"Listening on {listener!.IPEndPoint}");
        Console.WriteLine(
            arguments.IsPlain ? "Values are in plain memory."
            : store.GetStatistics().Problem is { } note ? $"Values cannot leave DRAM: {note}"
            : "Cold values will leave DRAM; INFO tiering shows where they are.");
        await app.WaitForShutdownAsync();
    }

    private static TieredCache CreateStore(Arguments arguments)
    {
        try
        {
            return new TieredCache(
                new() { SizeLimit = arguments.CapacityBytes, Evicts = false, Tiering = Tiering.Options(arguments.IsPlain) });
        }
        catch (ArgumentException e)
        {
            throw new StartupException(e.Message);
        }
    }

    private static async Task StartAsync(WebApplication app, IPEndPoint address)
    {
        try
        {
            await app.StartAsync();
        }
        catch (Exception e) when (e is IOException or SocketException)
        {
            throw new StartupException($"cannot listen on {address}: {e.GetBaseException().Message}. Change --port or --bind.");
        }
    }
}
