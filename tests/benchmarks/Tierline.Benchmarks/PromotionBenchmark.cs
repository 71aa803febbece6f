using System.Diagnostics;

namespace Tierline.Benchmarks;

/// <summary>
/// How long the first pass over a demoted range takes, reading one byte of each page. Under the policy <c>none</c> that is
/// demand paging. The two policies take turns, so each ratio is of neighbouring measurements.
/// </summary>
internal static class PromotionBenchmark
{
    public static void Run(Size size)
    {
        Console.WriteLine("| Order of reads | Demand paging, ms | `adaptive`, ms | Times faster |");
        Console.WriteLine("|---|---|---|---|");
        int[] ascending = [.. Enumerable.Range(0, size.HotBytes / 4096)], shuffled = [.. ascending];
        new Random(1).Shuffle(shuffled);
        foreach ((string name, int[] pages) in new[] { ("random", shuffled), ("ascending", ascending),
            ("descending", [.. ascending.Reverse()]) })
        {
            (double Paging, double Engine)[] rounds =
                [.. Enumerable.Range(0, size.Rounds)
                    .Select(_ => (Measure(size, "none", pages), Measure(size, "adaptive", pages)))];
            Console.WriteLine(
                $"| {name} | {Size.Spread(rounds.Select(round => round.Paging), "0")} | "
                    + $"{Size.Spread(rounds.Select(round => round.Engine), "0")} "
                + $"| {Size.Spread(rounds.Select(round => round.Paging / round.Engine), "0.0")} |");
        }
    }

    private static double Measure(Size size, string policy, int[] pages)
    {
        using var heap = new TieredHeap(new TieringOptions { Policy = policy, ColdAfter = size.ColdAfter });
        using TieredBuffer<byte> buffer = heap.Allocate<byte>(size.Bytes).Filled();
        buffer.Demote();
        if (buffer.Resident() > size.Bytes / 100)
        {
            throw new InvalidOperationException($"The buffer did not leave DRAM: {heap.GetSnapshot()}");
        }

        Thread.Sleep(size.ColdAfter / 10);
        Span<byte> hot = buffer.AsSpan(size.HotStart, size.HotBytes);
        var clock = Stopwatch.StartNew();
        foreach (int page in pages)
        {
            Volatile.Read(in hot[page * 4096]);
        }

        return clock.Elapsed.TotalMilliseconds;
    }
}
