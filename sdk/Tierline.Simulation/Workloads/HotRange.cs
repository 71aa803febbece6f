namespace Tierline.Simulation.Workloads;

/// <summary>A tenth of the pages, in one piece.</summary>
internal readonly record struct HotRange(int First, int Count)
{
    // First-touch placement would be right by luck if the pages that are loaded first were the hot ones.
    private const int FirstTenth = 4;

    /// <summary>Up to six ranges that do not overlap, given ten pages or more.</summary>
    public static HotRange[] Choose(int pages, int ranges, ref SplitMix random) =>
    [
        .. random.Shuffled(FirstTenth, 10 - FirstTenth)
            .Take(ranges)
            .Select(tenth => new HotRange((int)((long)pages * tenth / 10), Math.Max(1, pages / 10))),
    ];

    public int Pick(ref SplitMix random) => First + random.Below(Count);
}
