using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Oblivious;

/// <summary>
/// Works without a break, and answers each line of its input with the work done so far and the time that it took. Random updates
/// measure their work by the time that an eighth as many take on a mapping that no survey finds. That takes out the drift of
/// a shared machine. In turns, it allocates for a moment at each line, and answers with the time and the CPU time of that.
/// </summary>
internal static partial class Speed
{
    private const int ReadAndWrite = 3, PrivateAnonymous = 0x22, ThreadCpuClock = 3, RoundsInATurn = 128;

    private static readonly object[] Kept = new object[8192];
    private static long _done, _ticks;
    private static int _slot;

    public static void Run(string workload, int mebibytes)
    {
        long[] table = new long[(long)mebibytes * Arrays.MiB / 8], idle = new long[table.Length];
        table.AsSpan().Fill(1);
        idle.AsSpan().Fill(1);
        ThreadStart work = workload switch
        {
            "gups" => () => Update(table),
            "allocate" => () => Allocate(long.MaxValue),
            _ => Thread.MemoryBarrier,
        };
        new Thread(work) { IsBackground = true }.Start();
        Console.WriteLine($"ready {Environment.ProcessId}");
        for (var clock = Stopwatch.StartNew(); Console.ReadLine() is not null;)
        {
            Console.WriteLine(workload == "allocate-in-turns"
                ? TakeTurn()
                : $"{Volatile.Read(ref _done)} {(workload == "gups" ? Volatile.Read(ref _ticks) : clock.Elapsed.Ticks)}");
        }

        GC.KeepAlive((table, idle));
    }

    [LibraryImport("libc", EntryPoint = "mmap")]
    private static unsafe partial void* Map(nint address, long bytes, int protection, int flags, int file, long offset);

    [LibraryImport("libc", EntryPoint = "clock_gettime")]
    private static partial int ReadClock(int clock, Span<long> time);

    private static TimeSpan ThreadCpuTime()
    {
        Span<long> time = [0, 0];
        _ = ReadClock(ThreadCpuClock, time);
        return TimeSpan.FromSeconds(time[0] + (time[1] / 1e9));
    }

    private static string TakeTurn()
    {
        (long began, TimeSpan cpu) = (Stopwatch.GetTimestamp(), ThreadCpuTime());
        Allocate(RoundsInATurn);
        return $"{Stopwatch.GetElapsedTime(began).Ticks} {(ThreadCpuTime() - cpu).Ticks}";
    }

    private static unsafe void Update(long[] table)
    {
        var twin = new Span<long>(Map(0, table.Length * 8L, ReadAndWrite, PrivateAnonymous, -1, 0), table.Length);
        twin.Fill(1);
        for (ulong state = 1; ;)
        {
            Volatile.Write(ref _ticks, _ticks + Update(table, 1 << 18, ref state));
            Volatile.Write(ref _done, _done + Update(twin, 1 << 15, ref state));
        }
    }

    private static long Update(Span<long> table, int count, ref ulong seed)
    {
        (long began, ulong state) = (Stopwatch.GetTimestamp(), seed);
        for (int step = 0; step < count; step++)
        {
            state = (state * 6364136223846793005) + 1442695040888963407;
            table[(int)((state >> 32) * (ulong)table.Length >> 32)]++;
        }

        seed = state;
        return Stopwatch.GetTimestamp() - began;
    }

    // Small objects, of which one in sixteen lives on for a while, and now and then a large one.
    private static void Allocate(long rounds)
    {
        (object[] kept, int slot) = (Kept, _slot);
        for (; rounds-- > 0; Volatile.Write(ref _done, _done + 1))
        {
            for (int step = 0; step < 4096; step++)
            {
                kept[step % 16 == 0 ? 2 + (slot = (slot + 1) % (kept.Length - 2)) : 0] = new byte[32 + (step % 128)];
            }

            kept[1] = _done % 16 == 0 ? new byte[200_000] : null;
        }

        _slot = slot;
    }
}
