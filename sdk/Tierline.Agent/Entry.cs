using System.Net.Sockets;
using System.Reflection;
using System.Runtime.InteropServices;
using System.Runtime.Loader;
using Tierline.Agent.Protocol;

namespace Tierline.Agent;

/// <summary>What the startup hook calls. It names no type of the library, which is not loaded yet.</summary>
internal static class Entry
{
    // The wait ends early if the command goes away; this is for one that hangs.
    private static readonly TimeSpan LongestDelayOfLaunch = TimeSpan.FromSeconds(60);

    public static void Start()
    {
        Socket? attached = Rendezvous.TryConnect(Rendezvous.OfProcess(Environment.ProcessId));
        bool isLaunched = attached is null && !IsPartOfSdk();
        Socket? socket = attached
            ?? (isLaunched && Environment.GetEnvironmentVariable(Rendezvous.LaunchVariable) is { } name
                ? Rendezvous.TryConnect(name)
                : null);
        string? standing = isLaunched && socket is null ? Environment.GetEnvironmentVariable(Standing.Variable) : null;
        if (socket is null && standing is null)
        {
            return;
        }

        // Left to itself, the context would bind to the application's copy of the library.
        Assembly agent = typeof(Entry).Assembly;
        AssemblyLoadContext.GetLoadContext(agent)!.LoadFromAssemblyPath(
            Path.Combine(Path.GetDirectoryName(agent.Location)!, Environment.Version.Major < 10 ? "net8.0" : "", "Tierline.dll"));
        if (socket is null)
        {
            Standing.Begin(standing!);
            return;
        }

        var ready = new TaskCompletionSource();
        Spawn(() =>
        {
            try
            {
                Serve(socket, ready);
            }
            finally
            {
                socket.Dispose();
                ready.TrySetResult();
            }
        });

        // At launch nothing may be allocated before the command listens. An attach must free the diagnostics thread.
        ready.Task.Wait(attached is null ? LongestDelayOfLaunch : TimeSpan.Zero);
    }

    /// <summary>Starts a thread that neither keeps the application alive nor can end it.</summary>
    internal static Thread Spawn(Action work)
    {
        var thread = new Thread(() =>
        {
            try
            {
                work();
            }
            catch (Exception)
            {
                // The command sees its connection close, and says so.
            }
        })
        { IsBackground = true, Name = "Tierline agent" };
        thread.UnsafeStart();
        return thread;
    }

    private static void Serve(Socket socket, TaskCompletionSource ready)
    {
        using var channel = new Channel(socket);
        Session.Run(channel, () => ready.TrySetResult());
    }

    // `dotnet run` and its build servers inherit the hook on the way to the application. None of them is self-contained.
    private static bool IsPartOfSdk() => RuntimeEnvironment.GetRuntimeDirectory() is var runtime
        && runtime != AppContext.BaseDirectory
        && AppContext.BaseDirectory.StartsWith(Path.GetFullPath("../../../sdk/", runtime), StringComparison.Ordinal);
}
