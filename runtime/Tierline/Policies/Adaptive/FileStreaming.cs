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
    private const int FewestFaults = 2, PagesPerFaultInAScan = 64, ScanTouches = 32, MostGranulesOfAScan = 3;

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
                if (region.Granules[index] is { Level: 0, Target: 0, ResidentPages: 0, Pages.IsActive: false })
                {
                    Placer.TryMove(context, region, index, 1);
                }
            }
        }
    }

    /// <summary>Takes the touches that read-ahead has served out of the granules, and counts them.</summary>
    public int OnTouches(PolicyContext context)
    {
        int served = 0;
        foreach (Region region in context.Regions)
        {
            if (!context.HasBudget || !region.IsMappedFile)
            {
                continue;
            }

            (int touches, int granules, int most) = (0, 0, 0);
            foreach (ref readonly Granule granule in region.Granules.AsSpan())
            {
                int fresh = granule.LastUsed == context.Now ? granule.Touches : 0;
                (touches, granules, most) = (touches + fresh, granules + Math.Sign(fresh), Math.Max(most, fresh));
            }

            region.ReadsAhead = touches == 0 ? region.ReadsAhead
                : (most >= ScanTouches && granules <= MostGranulesOfAScan)
                    || (region.ReadsAhead && (context.Faults < FewestFaults || touches >= context.Faults * PagesPerFaultInAScan));
            _lastRandom = touches > 0 && !region.ReadsAhead ? context.Now : _lastRandom;
            foreach (ref Granule granule in region.ReadsAhead ? region.Granules.AsSpan() : default)
            {
                granule.TakeTouches(Policy.Role);
            }

            served += region.ReadsAhead ? touches : 0;
        }

        return served;
    }
}
