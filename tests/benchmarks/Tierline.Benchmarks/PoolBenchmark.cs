using System.Buffers;
using Tierline.Benchmarks.Harness;

namespace Tierline.Benchmarks;

/// <summary>Rents 8 MiB, fills it and returns it, over and over, in turns with the shared pool.</summary>
internal static class PoolBenchmark
{
    public static void Run(bool isQuick)
    {
        using var heap = new TieredHeap(new TieringOptions { ColdAfter = TimeSpan.FromSeconds(2) });
        using MemoryPool<byte> pool = heap.CreateMemoryPool<byte>();
        var turns = new Turns(() => Use(pool), () => Use(MemoryPool<byte>.Shared));
        Markdown.Head("Rent, fill and return 8 MiB", "Time over `MemoryPool.Shared`'s", LedgerWatch.Column);
        var ledger = new LedgerWatch(heap);
        double[] ratios =
            [.. Enumerable.Range(0, isQuick ? 1 : 7).Select(_ => turns.Ratio(TimeSpan.FromSeconds(isQuick ? 0.05 : 2)))];
        Markdown.Row("`CreateMemoryPool`", Size.Spread(ratios, "0.00"), ledger.Percent());
    }

    private static void Use(MemoryPool<byte> pool)
    {
        using IMemoryOwner<byte> rental = pool.Rent(8 << 20);
        rental.Memory.Span.Fill(1);
    }
}
