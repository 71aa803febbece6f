using System.Diagnostics;
using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace Tierline.Scenarios.Pauses;

/// <summary>What else goes on in and around a process that is paused.</summary>
internal static unsafe class Neighbours
{
    private const long Bytes = 8 * MiB;

    /// <summary>Reports what a demotion did, after something has made a pause impossible.</summary>
    public static void TryPause(string obstacle)
    {
        const int SetDumpable = 4;
        Action obstruct = obstacle switch
        {
            "kill-on-ptrace" => () => Sandbox.Filter(Sandbox.KillProcess, allThreads: true, Linux.Number("ptrace")),
            "refuse-ptrace" => () => Sandbox.Refuse(Linux.Number("ptrace")),
            "not-dumpable" => () => Linux.Call("prctl", SetDumpable, 0),
            _ => () => Report.Value("obstacle", "none"),
        };
        using var heap = Explicit();
        using TieredBuffer<byte> before = heap.Allocate<byte>(Bytes).Filled();
        obstruct();
        using TieredBuffer<byte> after = heap.Allocate<byte>(Bytes).Filled();
        Report.Value("demotedBefore", before.Demote());
        Report.Value("demotedAfter", after.Demote());
        Report.Value("problem", heap.GetSnapshot().PauseProblem);
        Report.Value("note", before.GetSnapshot().Note);
        Report.Value("pauses", heap.GetSnapshot().Pauses);
        Report.Value("wrong", before.CountWrong() + after.CountWrong());
    }

    /// <summary>Pauses again and again, and answers each line of its input with the state of that.</summary>
    public static void PauseForever()
    {
        const int SetTracer = 0x59616d61;
        Linux.Try("prctl", SetTracer, -1);
        using var heap = Explicit();
        using TieredBuffer<byte> cold = heap.Allocate<byte>(Bytes).Filled(), moved = heap.Allocate<byte>(Bytes).Filled();
        Report.Value("demoted", cold.Demote());
        using var pausing = new Workers(() => MoveOnce(moved));
        while (Console.ReadLine() is not null)
        {
            TieringSnapshot snapshot = heap.GetSnapshot();
            Console.WriteLine($"{snapshot.Pauses} {snapshot.PauseProblem}");
        }
    }

    /// <summary>Begins a pause of up to a minute whose helper never gets on.</summary>
    public static void HangForever()
    {
        const int Interrupt = 0x4207;
        TieringOptions options = Torture.Options;
        (options.Policy, options.MaxPause) = ("none", TimeSpan.FromMinutes(1));
        using var heap = new TieredHeap(options);
        using TieredBuffer<byte> buffer = heap.Allocate<byte>(Bytes).Filled();
        Sandbox.FilterIf(Sandbox.Hang, Linux.Number("ptrace"), argument: 0, Interrupt);
        buffer.Demote();
    }

    /// <summary>A host that reaps every child, and counts SIGCHLD, while there are pauses.</summary>
    public static void Reap()
    {
        const int NoHang = 1, ChildChanged = 17;
        long noticed = 0;
        using var signals = PosixSignalRegistration.Create((PosixSignal)ChildChanged, _ => Interlocked.Increment(ref noticed));
        using var heap = Explicit();
        using TieredBuffer<byte> buffer = heap.Allocate<byte>(Bytes).Filled();
        using (new Workers(
            () => MoveOnce(buffer), () => Interlocked.Add(ref noticed, Linux.Try("wait4", -1, 0, NoHang) >= 0 ? 1 : 0)))
        {
            Workers.WaitUntil(() => heap.GetSnapshot().Pauses >= 20);
        }

        Report.Value("pauses", heap.GetSnapshot().Pauses);
        Report.Value("noticed", noticed);
        Report.Value("zombies", Linux.Try("wait4", -1, 0, NoHang | Linux.AnyChild) >= 0 ? 1 : 0);
    }

    /// <summary>Timeouts that run out while pauses are made as fast as they may be.</summary>
    public static void Timeouts()
    {
        using var heap = Explicit();
        using TieredBuffer<byte> buffer = heap.Allocate<byte>(Bytes).Filled();
        using var pausing = new Workers(() => MoveOnce(buffer));
        (Socket silent, Socket socket) = Writers.Connect();
        long epoll = Linux.Call("epoll_create1");
        (string Name, Action<int> Wait)[] waits =
        [
            ("receive", Receive),
            ("poll", milliseconds => socket.Poll(TimeSpan.FromMilliseconds(milliseconds), SelectMode.SelectRead)),
            ("epoll", milliseconds => Epoll(epoll, milliseconds)),
        ];
        foreach ((string name, Action<int> wait) in waits)
        {
            const int Timeout = 500;
            long pauses = heap.GetSnapshot().Pauses;
            Workers.WaitUntil(() => heap.GetSnapshot().Pauses > pauses + 2, pollMilliseconds: 10);
            var clock = Stopwatch.StartNew();
            Report.Value(name, Task.Run(() => wait(Timeout)).Wait(TimeSpan.FromSeconds(60)) ? "expired" : "starved");
            Report.Value($"{name}.timesItsTimeout", clock.Elapsed.TotalMilliseconds / Timeout);
            Report.Value($"{name}.pauses", heap.GetSnapshot().Pauses - pauses);
        }

        GC.KeepAlive(silent);

        void Receive(int milliseconds)
        {
            socket.ReceiveTimeout = milliseconds;
            socket.Receive(new byte[1], SocketFlags.None, out _);
        }
    }

    private static void Epoll(long epoll, int milliseconds)
    {
        const int Interrupted = 4;
        long* events = stackalloc long[2];
        while (Linux.Try("epoll_pwait", epoll, (long)events, 1, milliseconds, 0, sizeof(long)) == -Interrupted)
        {
        }
    }

    private static TieredHeap Explicit()
    {
        TieringOptions options = Torture.Options;
        options.Policy = "none";
        return new TieredHeap(options);
    }

    private static void MoveOnce(TieredBuffer<byte> buffer)
    {
        buffer[0]++;
        buffer.Demote(0, 2 * MiB);
        Thread.Sleep(5);
    }
}
