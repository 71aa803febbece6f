using Cluster.Http;
using Cluster.Tenants;
using Tierline;

namespace Cluster;

/// <summary>One process: a tiered heap, a silo whose grains allocate from it, and the HTTP endpoint.</summary>
internal static class Service
{
    public static async Task RunAsync(Arguments arguments, CancellationToken cancellation)
    {
        Ports.CheckFree(arguments);
        using DemoTenants? demo = arguments.Folder is null ? DemoTenants.Create(vectorsEach: 16_384, cancellation) : null;
        var folder = new TenantFolder(arguments.Folder ?? demo!.Folder);

        WebApplicationBuilder builder =
            WebApplication.CreateSlimBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder.Services.AddSingleton(folder);
        builder.Services.AddTierline();
        if (arguments.Plain)
        {
            builder.Services.Configure<TieringOptions>(options => options.Tiers = "none");
        }

        builder.UseOrleans(silo => Clustering.Configure(silo, arguments));
        builder.WebHost.ConfigureKestrel(kestrel =>
        {
            kestrel.Listen(arguments.Address, arguments.HttpPort);
            kestrel.Limits.MaxRequestBodySize = Limits.BodyBytes;
        });

        await using WebApplication app = builder.Build();
        app.MapTenants();
        app.MapHealthChecks("/health");
        app.MapGet("/memory", (TieredHeap heap) => heap.GetSnapshot().ToString());

        await app.StartAsync(cancellation);
        Console.WriteLine($"Serving {folder.Names().Count} tenants from {folder.Path} at {app.Urls.First()}");
        if (folder.CountPassedOver() is > 0 and int files)
        {
            Console.Error.WriteLine($"note: {files} of the folder's files are passed over. {TenantFolder.Rule}");
        }

        await app.WaitForShutdownAsync(cancellation);
    }
}
