using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Tierline.Scenarios.Pauses;

/// <summary>
/// Writers that wake as their memory moves, in a buffer, a file-backed buffer, a pinned array and a block of <c>malloc</c>,
/// beside compacting collections, child processes and signals. Then each system call of a pause fails in turn.
/// </summary>
internal static unsafe class Torture
{
    private const int Bytes = 8 << 20, FewestPauses = 150, NoSpace = 28, NotPermitted = 1, WindowChanged = 28;

    private static readonly string[] DiskCalls = ["pwrite64", "fallocate", "fdatasync"];

    private static readonly string[] OtherCalls =
    [
        "clone", "rt_sigprocmask", "rt_sigaction", "prctl", "getppid", "timer_create", "timer_settime", "lseek", "getdents64",
        "ptrace", "tgkill", "waitid", "fstat", "ioctl", "pread64", "mremap", "wait4", "sched_yield", "getsockopt",
    ];

    public static TieringOptions Options => new()
    {
        Tiers = "storage",
        MaxPause = TimeSpan.FromSeconds(5),
        ColdAfter = TimeSpan.FromMilliseconds(10),
        TolerableSlowdown = 1,
    };

    public static void Run(TimeSpan time, int seed)
    {
        Race(time, seed);
        long wrong = 0;
        foreach (string call in DiskCalls.Concat(OtherCalls))
        {
            uint answer = Sandbox.Fail(DiskCalls.Contains(call) ? NoSpace : NotPermitted);

            // The runtime needs tgkill to suspend threads, but never with the signal 0.
            Action fail = call == "tgkill"
                ? () => Sandbox.FilterIf(answer, Linux.Number(call), argument: 2, value: 0)
                : () => Sandbox.Filter(answer, allThreads: false, Linux.Number(call));
            wrong += MoveUnder(fail, seed, out long moved);
            Report.Value($"movedWithout.{call}", moved);
        }

        Report.Value("wrongUnderFaults", wrong);
        Environment.ExitCode |= wrong == 0 ? 0 : 1;
    }

    /// <summary>The control: the helper is made to believe that the threads have stopped, and writes must then be lost.</summary>
    public static void RunWithoutStop()
    {
        long wrong = 0;
        for (int seed = 0; seed < 200 && wrong == 0; seed++)
        {
            wrong = MoveUnder(
                () => Sandbox.Filter(Sandbox.Fail(0), allThreads: false, Linux.Number("ptrace"), Linux.Number("waitid")),
                seed,
                out _);
        }

        Report.Value("wrong", wrong);
    }

    private static long MoveUnder(Action filter, int seed, out long movedBytes)
    {
        TieringOptions options = Options;
        options.Policy = "none";
        using var heap = new TieredHeap(options);
        using TieredBuffer<byte> buffer = heap.Allocate<byte>(Bytes);
        var ledger = new Ledger(buffer.Pointer, Bytes);
        var random = new Random(seed);
        using (var writer = new Workers(() => ledger.Add(random.Next(ledger.Slots), 0)))
        {
            Sandbox.OnOwnThread(() =>
            {
                filter();
                buffer.Demote();

                // The writer may have changed too much between the write to the file and the pause.
                writer.Dispose();
                buffer.Demote();
            });
        }

        movedBytes = heap.GetSnapshot().DemotedBytes;
        return ledger.CountWrong();
    }

    private static void Race(TimeSpan time, int seed)
    {
        using var heap = new TieredHeap(Options);
        using TieredBuffer<byte> buffer = heap.Allocate<byte>(Bytes), filed =
            heap.Allocate<byte>(Bytes, hint: TierHint.StartCold);
        byte[] array = GC.AllocateArray<byte>(Bytes, pinned: true);
        void* block = NativeMemory.Alloc(Bytes);
        Ledger[] ledgers =
            [new(buffer.Pointer, Bytes), new(filed.Pointer, Bytes), new(Unsafe.AsPointer(ref array[0]), Bytes),
                new(block, Bytes)];
        TrackedMemory[] tracked = [heap.Track(array), heap.Track((nint)block, Bytes)];
        using var signalled = new SemaphoreSlim(0);
        using var signals = PosixSignalRegistration.Create((PosixSignal)WindowChanged, _ => signalled.Release());
        (Random moves, long lost, int awake, var clock) = (new Random(seed), 0, 0, Stopwatch.StartNew());
        long[] mostSlowBytes = new long[tracked.Length];
        using (var writers =
            new Writers(random => random.Next(4) is var each && (awake >> each & 1) == 1 ? ledgers[each] : null, seed))
        using (new Workers(Move, () => Churn(heap), Signal, () => Interlocked.Add(ref lost, RunChild())))
        {
            Workers.WaitUntil(
                () => clock.Elapsed >= time && heap.GetSnapshot().Pauses >= FewestPauses && mostSlowBytes.Min() > 0,
                time.TotalSeconds + 240);
            Report.Value("writes", writers.Writes);
        }

        Console.WriteLine(heap.GetSnapshot());
        Array.ForEach(tracked, each => each.Dispose());
        Report.Value("pauses", heap.GetSnapshot().Pauses);
        Report.Value("trackedSlowBytes", mostSlowBytes.Min());
        Report.Value("isServerGc", System.Runtime.GCSettings.IsServerGC);
        Report.Value("lostSignalsAndChildren", lost);
        long wrong = ledgers.Sum(ledger => ledger.CountWrong());
        Report.Value("wrong", wrong);
        Environment.ExitCode |= wrong + lost == 0 ? 0 : 1;
        GC.KeepAlive(array);

        // Tracked memory moves once it has been idle for a moment, and its writers wake at about that time.
        void Move()
        {
            awake = moves.Next(4) | (moves.Next(12) == 0 ? 4 : 0) | (moves.Next(12) == 0 ? 8 : 0);
            TieredBuffer<byte> moved = moves.Next(2) == 0 ? buffer : filed;
            _ = moves.Next(2) == 0 ? moved.Prefetch() : moved.Demote();
            Thread.Sleep(moves.Next(10));
            mostSlowBytes = [.. mostSlowBytes.Zip(tracked, (most, each) => Math.Max(most, each.GetSnapshot().SlowBytes))];
        }

        void Signal()
        {
            Linux.Call("kill", Environment.ProcessId, WindowChanged);
            Interlocked.Add(ref lost, signalled.Wait(TimeSpan.FromSeconds(60)) ? 0 : 1);
            Thread.Sleep(1);
        }
    }

    // Arrays that die while they are on storage, and whose regions the GC then reuses, resets or decommits.
    private static void Churn(TieredHeap heap)
    {
        byte[] array = GC.AllocateArray<byte>(Bytes / 2, pinned: true);
        if (array.AsSpan().ContainsAnyExcept((byte)0))
        {
            throw new InvalidOperationException("A new array is not zero.");
        }

        array.AsSpan().Fill(7);
        heap.Track(array);
        Thread.Sleep(150);
        GC.Collect(2, Random.Shared.Next(2) == 0 ? GCCollectionMode.Aggressive : GCCollectionMode.Forced, true, true);
    }

    private static int RunChild()
    {
        using var child = Process.Start("/bin/sh", ["-c", "exit 7"]);
        child.WaitForExit();
        Thread.Sleep(20);
        return child.ExitCode == 7 ? 0 : 1;
    }
}
