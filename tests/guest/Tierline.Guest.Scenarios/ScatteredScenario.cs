namespace Tierline.Guest.Scenarios;

/// <summary>Under the default policy, updates one page in 32 of a buffer through a pointer; then reads all of it.</summary>
internal static class ScatteredScenario
{
    private const long Bytes = 8 * MiB, Stride = 32 * 4096;

    /// <param name="args"><c>nodes</c> if cold pages should reach the slow nodes, <c>evicted</c> if they should leave
    /// memory.</param>
    public static unsafe void Run(string[] args)
    {
        using TieredHeap heap =
            new TieredHeap(new TieringOptions { ColdAfter = TimeSpan.FromSeconds(1), TolerableSlowdown = 0.2 }).Emulated();
        using TieredBuffer<byte> buffer = heap.Allocate<byte>(Bytes).Filled();
        var all = Where.Of(buffer);
        Where[] hot = [.. Enumerable.Range(0, (int)(Bytes / Stride)).Select(index => all.Part(index * Stride, PageBytes))];
        using (new Workers(() => Use(hot)))
        {
            Goal.Await(new Goal("gone", () => Gone(all), 0.95), new Goal("hotGone", () => hot.Average(Gone), 0, 0));
        }

        Report.Value("splitBytes", buffer.GetSnapshot().SplitBytes);
        using (new Workers(() => Use([all])))
        {
            Goal.Await(new Goal("goneWhenHot", () => Gone(all), 0, 0),
                new Goal("splitWhenHot", () => buffer.GetSnapshot().SplitBytes, 0, 0));
        }

        Report.Value("wrong", buffer.CountWrong());
        Console.WriteLine(heap.GetSnapshot());

        double Gone(Where range) => args[0] == "nodes" ? range.OnSlowNodes : range.Evicted;
    }

    private static unsafe void Use(Where[] ranges)
    {
        foreach (Where range in ranges)
        {
            range.Touch();
            Volatile.Write(ref *(byte*)range.Start, *(byte*)range.Start);
        }

        Thread.Sleep(20);
    }
}
