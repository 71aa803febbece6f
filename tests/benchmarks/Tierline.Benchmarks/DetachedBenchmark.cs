using Tierline.Benchmarks.Harness;

namespace Tierline.Benchmarks;

/// <summary>What memory loses by being detached, which takes its huge pages, beside an array and one that may pause.</summary>
internal static class DetachedBenchmark
{
    public static void Run(Size size)
    {
        int length = (int)(size.Bytes / 4 / sizeof(long));
        using var plain = new TieredHeap(new TieringOptions { Policy = "none", Tiers = "none" });
        using var heap = new TieredHeap(
            new TieringOptions { Tiers = "storage", ColdAfter = size.ColdAfter / 10 }, new() { WriteBytesPerSecond = 0 });
        using TieredBuffer<long> untiered = plain.Allocate<long>(length), detached = heap.Allocate<long>(length);
        using var pausing = new TieredHeap(new TieringOptions { Tiers = "storage", MaxPause = PauseBenchmark.MaxPause });
        long[] array = new long[length];
        using (new Workers(() => detached.AsSpan().Fill(1)))
        {
            if (!Workers.WaitUntil(() => detached.GetSnapshot().DetachedBytes >= size.Bytes / 4))
            {
                throw new TimeoutException($"The buffer was not detached: {heap.GetSnapshot()}");
            }
        }

        // Its engine goes, since on this short cold time it would do far more than it does by default.
        heap.Dispose();
        detached.AsSpan().Fill(1);
        untiered.AsSpan().Fill(1);
        array.AsSpan().Fill(1);
        ulong state = 1;
        Markdown.Head("Random updates of", "Time over an untiered buffer's", LedgerWatch.Column);
        Compare("A detached buffer", () => Update(detached.AsSpan(), ref state));
        Compare("`T[]`", () => Update(array, ref state));

        long written = DirtiedBytes();
        using TieredBuffer<long> anonymous = pausing.Allocate<long>(length);
        anonymous.AsSpan().Fill(1);
        Compare("A buffer with `MaxPause`, its engine running", () => Update(anonymous.AsSpan(), ref state), pausing);
        Console.WriteLine($"\nThe last wrote {ByteSize.Format(DirtiedBytes() - written)} to disk.");

        void Compare(string name, Action update, TieredHeap? running = null)
        {
            LedgerWatch? ledger = running is null ? null : new(running);
            var turns = new Turns(update, () => Update(untiered.AsSpan(), ref state));
            IEnumerable<double> ratios = Enumerable.Range(0, size.Rounds).Select(_ => turns.Ratio(size.ColdAfter / 5));
            Markdown.Row(name, Size.Spread(ratios, "0.00"), ledger?.Percent() ?? "");
        }
    }

    private static void Update(Span<long> cells, ref ulong state)
    {
        ulong next = state;
        for (int count = 0; count < 16_384; count++)
        {
            next = (next * 6364136223846793005) + 1442695040888963407;
            cells[(int)((next >> 32) * (ulong)cells.Length >> 32)]++;
        }

        state = next;
    }
}
