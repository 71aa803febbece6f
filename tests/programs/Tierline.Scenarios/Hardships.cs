using System.Runtime.InteropServices;

namespace Tierline.Scenarios;

/// <summary>Things that can be done to a process only once, or that would harm the tests beside it.</summary>
internal static unsafe partial class Hardships
{
    /// <summary>A daemon closes its standard error, and a native library prints to it later.</summary>
    public static void ClosedStream()
    {
        const int StandardError = 2;
        Tiered.Allocate<byte>(8 * MiB).Dispose();
        Close(StandardError);
        using TieredBuffer<byte> buffer = Tiered.Allocate<byte>(8 * MiB).Filled();
        fixed (byte* text = "a warning\n"u8)
        {
            Write(StandardError, text, 10);
        }

        ReportOnceCold(buffer);
    }

    /// <summary>getrusage, getrlimit, prlimit64 and clock_gettime are refused; the monotonic clock needs no call.</summary>
    public static void NoAccounting()
    {
        Sandbox.Refuse(RuntimeInformation.ProcessArchitecture == Architecture.Arm64 ? [165, 163, 261, 113] : [98, 97, 302, 228]);
        using TieredBuffer<byte> buffer = Tiered.Allocate<byte>(8 * MiB).Filled();
        ReportOnceCold(buffer);
    }

    /// <summary>Buffers that together, with the addresses held back after each, are more than a process can address.</summary>
    public static void VastBuffers()
    {
        for (int round = 0; round < 12; round++)
        {
            using GrowableTieredBuffer<byte> log = Tiered.AllocateGrowable<byte>(32L << 40);
            log.Append(1);
        }

        using TieredBuffer<byte> buffer = Tiered.Allocate<byte>(8 * MiB).Filled();
        ReportOnceCold(buffer);
    }

    public static void NoThread()
    {
        const int Processes = 6;
        ulong* limits = stackalloc ulong[2], none = stackalloc ulong[2];
        Getrlimit(Processes, limits);
        (none[0], none[1]) = (0, limits[1]);
        Tiered.GetSnapshot();
        Setrlimit(Processes, none);
        using TieredBuffer<byte> buffer = Tiered.Allocate<byte>(8 * MiB).Filled();
        Tiered.Allocate<byte>(8 * MiB).Dispose();
        string? problem = Tiered.GetSnapshot().EngineProblem;

        Setrlimit(Processes, limits);
        Tiered.Allocate<byte>(8 * MiB).Dispose();
        Report.Value("problem", problem);
        Report.Value("laterProblem", Tiered.GetSnapshot().EngineProblem);
        ReportOnceCold(buffer);
    }

    /// <summary>Two heaps move different bytes in one directory until a file appears in it. The exit finds them moving.</summary>
    public static void Share()
    {
        TieredBuffer<long>[] buffers = [new TieredHeap().Allocate<long>(MiB), new TieredHeap().Allocate<long>(MiB)];
        long mark = Random.Shared.NextInt64();
        buffers[0].AsSpan().Fill(mark);
        buffers[1].AsSpan().Fill(~mark);
        Array.ForEach(buffers, buffer => buffer.Demote());
        Report.Value("demoted", buffers.Sum(buffer => buffer.GetSnapshot().SlowBytes));
        _ = new Workers([.. buffers.Select(buffer => (Action)(() => _ = buffer.Prefetch() + buffer.Demote()))]);
        Workers.WaitUntil(() => File.Exists(Path.Combine(Environment.GetEnvironmentVariable("TIERLINE_STORAGE_DIR")!, "stop")));
        Report.Value("wrong", (2 * MiB) - buffers[0].AsSpan().Count(mark) - buffers[1].AsSpan().Count(~mark));
        Environment.Exit(0);
    }

    private static void ReportOnceCold(TieredBuffer<byte> buffer)
    {
        long slow = 0;
        Workers.WaitUntil(() => (slow = buffer.GetSnapshot().SlowBytes) == buffer.Length, pollMilliseconds: 20);
        Report.Value("slow", slow);
        Report.Value("wrong", buffer.CountWrong());
    }

    [LibraryImport("libc", EntryPoint = "close")]
    private static partial void Close(int descriptor);

    [LibraryImport("libc", EntryPoint = "write")]
    private static partial void Write(int descriptor, byte* bytes, long length);

    [LibraryImport("libc", EntryPoint = "getrlimit")]
    private static partial void Getrlimit(int resource, ulong* limits);

    [LibraryImport("libc", EntryPoint = "setrlimit")]
    private static partial void Setrlimit(int resource, ulong* limits);
}
