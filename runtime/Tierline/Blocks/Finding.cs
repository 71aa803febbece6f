namespace Tierline.Blocks;

/// <summary>How a tracker learnt of use, which says what <see cref="Finding.Used"/> counts.</summary>
internal enum Source : byte
{
    /// <summary>The pages under a block's watch that were touched since it began. A huge page is touched as a whole.</summary>
    BlockBits,

    /// <summary>The pages of one granule that were touched since its <see cref="PageWatch"/> began.</summary>
    PageBits,

    /// <summary>The pages of one granule that have come back from swap or storage since the last look.</summary>
    Faults,

    /// <summary>The cache lines that one access reached: one for the indexer, more for a slice.</summary>
    Samples,
}

/// <summary>The one form in which every tracker says that memory was used, or was not.</summary>
/// <param name="Region">Where.</param>
/// <param name="Run">The granules, which the tracker found alike.</param>
/// <param name="Mapped">Their pages that are mapped.</param>
/// <param name="Used">How much was used, in the unit of its <see cref="Source"/>.</param>
internal readonly record struct Finding(Region Region, Run Run, int Mapped, int Used)
{
    /// <summary>The mapped pages that are parts of huge ones.</summary>
    public int Huge { get; init; }

    /// <summary>The very page, counted from the start of the region's first granule, where a tracker knows it.</summary>
    public int Page { get; init; }

    /// <summary>How many like it this one stands for. Only sampling misses any.</summary>
    public double Weight { get; init; } = 1;

    public int Index => Run.First;

    public ref readonly Granule Granule => ref Region.Granules[Run.First];

    public static Finding OfSample(Region region, int page, int lines = 1, double weight = 1) =>
        new(region, new Run(page / region.PagesPerGranule, 1), Mapped: 1, lines) { Page = page, Weight = weight };

    public static int SumUsed(ReadOnlySpan<Finding> findings)
    {
        int used = 0;
        foreach (ref readonly Finding seen in findings)
        {
            used += seen.Used;
        }

        return used;
    }

    /// <summary>Of findings that are in order, counts those at the start that are of one block.</summary>
    public static int CountIn(ReadOnlySpan<Finding> findings, Region region, in Block block)
    {
        int count = 0;
        while (count < findings.Length && findings[count].Region == region && findings[count].Index < block.Run.End)
        {
            count++;
        }

        return count;
    }
}
