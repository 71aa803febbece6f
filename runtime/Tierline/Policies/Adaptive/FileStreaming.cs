using Tierline.Blocks;

namespace Tierline.Policies.Adaptive;

/// <summary>Under a budget, lets scans of a mapped file pass through DRAM without taking the hot set's room.</summary>
/// <remarks>
/// The kernel's own read-ahead serves a scan with hardly a fault, so the file's demoted parts are left to it, and what it brings
/// in is the first to go when room is needed. It is turned off while the faults that there are look random, since each would then
/// read far more than its page, and on again by a scan or by a cold time without a fault.
/// </remarks>
internal sealed class FileStreaming
{
    // One fault may be another file's. With read-ahead on, a scan uses many pages for each fault, and random reads a few.
    private const int FewestFaults = 2, PagesPerFaultInAScan = 64;

    // With it off, a scan shows as many touches in a few granules.
    private const int ScanTouches = 32, MostGranulesOfAScan = 3;

    private TimeSpan _lastRandom = TimeSpan.MinValue / 2;

    public void Scan(PolicyContext context)
    {
        foreach (Region region in context.Regions)
        {
            bool streams = context.HasBudget && region.IsMappedFile && region.LowestLevel > 0;
            region.ReadsAhead = streams && (region.ReadsAhead || context.Now - _lastRandom >= context.ColdAfter);

            // What has never been read is on storage already, and is not to come in as if it had been promoted.
            for (int index = 0; streams && index < region.Granules.Length; index++)
            {
                if (region.Granules[index] is { Level: 0, Target: 0, ResidentPages: 0 } && !region.Watches[index].IsActive)
                {
                    Placer.TryMove(context, region, index, 1);
                }
            }
        }
    }

    /// <summary>Takes the touches that read-ahead has served out of the granules, and counts them.</summary>
    public int Take(PolicyContext context, ReadOnlySpan<Finding> faults)
    {
        int served = 0;
        for (int first = 0, end = 0; context.HasBudget && first < faults.Length; first = end)
        {
            while (end < faults.Length && faults[end].Region == faults[first].Region)
            {
                end++;
            }

            served += faults[first].Region.IsMappedFile ? Take(context, faults[first].Region, faults[first..end]) : 0;
        }

        return served;
    }

    private int Take(PolicyContext context, Region file, ReadOnlySpan<Finding> faults)
    {
        (int touches, int most) = (0, 0);
        foreach (ref readonly Finding seen in faults)
        {
            int own = seen.Region.Usage[seen.Index].Touches;
            (touches, most) = (touches + own, Math.Max(most, own));
        }

        file.ReadsAhead = (most >= ScanTouches && faults.Length <= MostGranulesOfAScan)
            || (file.ReadsAhead && (context.Faults < FewestFaults || touches >= context.Faults * PagesPerFaultInAScan));
        if (!file.ReadsAhead)
        {
            _lastRandom = context.Now;
            return 0;
        }

        foreach (ref Usage usage in file.Usage)
        {
            usage.Touches = 0;
        }

        return touches;
    }
}
