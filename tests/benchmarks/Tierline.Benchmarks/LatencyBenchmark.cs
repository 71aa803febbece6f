using System.Diagnostics;
using Microsoft.Win32.SafeHandles;
using Tierline.Benchmarks.Harness;

namespace Tierline.Benchmarks;

/// <summary>The latency of requests during demotion, and what holds up the slow ones.</summary>
internal static class LatencyBenchmark
{
    private const int WriteBytes = 16 << 20, ReadsPerRequest = 256;

    private static readonly TimeSpan Slow = TimeSpan.FromMicroseconds(250);

    /// <summary>
    /// Requests read the hot range, first with the engine off and then while it demotes the rest of the buffer.
    /// </summary>
    public static void Run(Size size)
    {
        (Tail Off, Tail Writing, Tail On)[] rounds = [.. Enumerable.Range(0, size.Rounds).Select(_ =>
        {
            using var engine = new Rig(new TieringOptions { ColdAfter = size.ColdAfter / 5 });
            using TieredBuffer<byte> buffer = engine.Heap.Allocate<byte>(size.Bytes).Filled();
            Engine.Counters moved = engine.Heap.Core.Model.Counters;
            var clock = Stopwatch.StartNew();
            Tail off = Measure(buffer, size, () => clock.Elapsed < size.ColdAfter / 4);
            Tail writing = WhileWriting(buffer, size);
            engine.Start();
            Measure(buffer, size, () => moved.DemotedBytes == 0 && InTime());
            return (off, writing, Measure(buffer, size, () => moved.DemotedBytes < size.Bytes * 0.8 && InTime()));

            bool InTime() => clock.Elapsed.TotalSeconds < 120 ? true : throw new TimeoutException("The buffer was not demoted.");
        })];
        Markdown.Head("", "p99.9, µs", "Requests/s", "Over 250 µs: preempted", "Faulted", "Neither");
        Print("Without demotion", [.. rounds.Select(round => round.Off)]);
        Print("During it", [.. rounds.Select(round => round.On)]);
        Print("During direct writes to a file, with the engine off", [.. rounds.Select(round => round.Writing)]);
        Console.WriteLine($"\nThe ratio is {Size.Spread(rounds.Select(round => round.On.P999 / round.Off.P999), "0.00")}.");

        static void Print(string name, Tail[] tails) => Markdown.Row(
        [
            name,
            Size.Spread(tails.Select(tail => tail.P999), "0.0"),
            .. Enumerable.Range(0, tails[0].Rates.Length).Select(at => Size.Spread(tails.Select(tail => tail.Rates[at]), "0")),
        ]);
    }

    // This changes no page table and frees no memory, so what it costs is the disk's and the host's.
    private static Tail WhileWriting(TieredBuffer<byte> buffer, Size size)
    {
        using FileStream file = MappedFile.CreateFile();
        using SafeFileHandle direct = Direct.Reopen(file.SafeFileHandle, FileAccess.Write);
        Task writer = Task.Run(() =>
        {
            for (long at = 0; at < size.Bytes / 2; at += WriteBytes)
            {
                RandomAccess.Write(direct, buffer.AsSpan(at, WriteBytes), at);
            }
        });
        Tail tail = Measure(buffer, size, () => !writer.IsCompleted);
        writer.Wait();
        return tail;
    }

    private static Tail Measure(TieredBuffer<byte> buffer, Size size, Func<bool> goesOn)
    {
        // A histogram in tenths of a microsecond, so that measuring allocates nothing.
        (int[] counts, long[] causes, var clock) = (new int[1_000_000], new long[3], Stopwatch.StartNew());
        (long requests, ulong state, long start, int hot) = (0, 1, size.HotStart, size.HotBytes);
        do
        {
            (ThreadUsage before, long began) = (ThreadUsage.Read(), Stopwatch.GetTimestamp());
            for (int read = 0; read < ReadsPerRequest; read++)
            {
                byte value = buffer[start + (long)((state >> 32) * (ulong)hot >> 32)];
                state = (state * 6364136223846793005) + 1442695040888963407 + value;
            }

            TimeSpan took = Stopwatch.GetElapsedTime(began);
            counts[Math.Min(took.Ticks, counts.Length - 1)]++;
            requests++;
            if (took > Slow && ThreadUsage.Read() is var after)
            {
                causes[after.Faults > before.Faults ? 1 : after.Preemptions > before.Preemptions ? 0 : 2]++;
            }
        }
        while (goesOn());

        (long below, double seconds) = (0, clock.Elapsed.TotalSeconds);
        return new Tail(
            Array.FindIndex(counts, count => (below += count) >= requests * 0.999) / 10.0,
            [.. causes.Prepend(requests).Select(count => count / seconds)]);
    }

    private sealed record Tail(double P999, double[] Rates);
}
