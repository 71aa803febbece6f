using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tracking;

/// <summary>
/// Counts touches of memory on swap or storage. Each brings exactly its own page back, so the pages that are mapped again
/// are the touches. The process's count of major faults, which costs one system call, says when it is worth looking.
/// </summary>
internal sealed class PagedTouchTracker(Kernel kernel)
{
    private const int GranulesPerCall = 64;

    private static readonly TimeSpan Lately = TimeSpan.FromSeconds(1);

    public LookPace Pace { get; } = new();

    public bool CountsFaults => !kernel.Filter.Bars(CallFilter.Usage);

    public long CountFaults() => CountsFaults ? Kernel.MajorFaultsOfOtherThreads() : 0;

    /// <summary>Records the pages that are back, and adds a finding for each granule that has new ones.</summary>
    public void Look(Region region, Region.Placements placements, TimeSpan now, List<Finding> found)
    {
        Span<int> mapped = stackalloc int[GranulesPerCall];
        for (int first = 0; first < region.Granules.Length;)
        {
            Run run = region.RunAt(first, first + GranulesPerCall);
            first = run.End;
            if (!region.IsPaged(region.Granules[run.First].Level) || (Pace.IsPartial && !AdjoinsPromotion(region, run, now)))
            {
                continue;
            }

            Pace.CountLookedAt(region.RangeOf(run).Length);
            bool counted = kernel.PageMap.TryCountMapped(region.RangeOf(run), region.GranuleBytes, mapped);
            for (int offset = 0; offset < run.Count; offset++)
            {
                ref Granule granule = ref placements[run.First + offset];
                int pages = counted
                    ? mapped[offset]
                    : (int)(kernel.ResidentBytes(region.RangeOf(run.First + offset)) / Kernel.PageBytes);
                int touches = pages - granule.ReturnedPages;

                // A granule with another target is being moved, and its pages are the mover's doing.
                if (touches > 0 && granule.IsSettled && region.IsPaged(granule.Level))
                {
                    found.Add(new Finding(region, new Run(run.First + offset, 1), pages, touches));
                }

                granule.ReturnedPages = (ushort)pages;
            }
        }
    }

    private static bool AdjoinsPromotion(Region region, Run run, TimeSpan now)
    {
        return region.Granules[run.First].Target > 0 && (IsPromoted(run.First - 1) || IsPromoted(run.End));

        bool IsPromoted(int index) => (uint)index < (uint)region.Granules.Length
            && region.Granules[index] is { Target: 0 } granule && (granule.Level > 0 || now - granule.MovedAt < Lately);
    }
}
