using System.Net.Sockets;
using System.Reflection;
using System.Runtime.InteropServices;
using System.Runtime.Loader;
using Tierline.Agent.Protocol;

namespace Tierline.Agent;

/// <summary>What the startup hooks call. It names no type of the library, which is not loaded yet.</summary>
internal static class Entry
{
    // The wait ends early if the command goes away; this is for one that hangs.
    private static readonly TimeSpan LongestDelayOfLaunch = TimeSpan.FromSeconds(60);

    // Each folder's agent has a load context of its own, so they meet in the AppContext. This is set once any is at work.
    private const string BusyKey = "Tierline.Agent.IsAtWork";

    // The Start of an agent folder that manages the process. Only the same build speaks the command's protocol.
    private static readonly string FolderKey = $"Tierline.Agent.{typeof(Entry).Module.ModuleVersionId}";

    /// <summary>For the agent folder's hook. It gives way to a command that launched the process.</summary>
    public static void StartFromFolder()
    {
        if (AppContext.GetData(BusyKey) is null && !IsPartOfSdk())
        {
            LoadLibrary();
            Standing.Begin(Environment.GetEnvironmentVariable(Standing.Variable) ?? "");
            AppContext.SetData(FolderKey, (Action)StartForCommand);
        }
    }

    /// <summary>For the command's hook. The copy that manages the process answers, since no other knows what has moved.</summary>
    public static void Start() => (AppContext.GetData(FolderKey) as Action ?? StartForCommand)();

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

    private static void StartForCommand()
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

        LoadLibrary();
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

    // Left to itself, the context would bind to the application's copy of the library. The command's folder has two.
    private static void LoadLibrary()
    {
        Assembly agent = typeof(Entry).Assembly;
        string folder = Path.GetDirectoryName(agent.Location)!, older = Path.Combine(folder, "net8.0", "Tierline.dll");
        AssemblyLoadContext.GetLoadContext(agent)!.LoadFromAssemblyPath(
            Environment.Version.Major < 10 && File.Exists(older) ? older : Path.Combine(folder, "Tierline.dll"));
        AppContext.SetData(BusyKey, true);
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
