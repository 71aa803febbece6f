using Tierline.Blocks;

namespace Tierline.Policies.Adaptive;

/// <summary>Lets a hot set that has been replaced leave at once, and not a cold time later.</summary>
/// <remarks>
/// After a promotion, DRAM gets a few looks in quick succession. For each promoted granule that all of them find used, one that
/// was in DRAM before and that a look found idle is demoted. A scan does not go on using what it read, so it displaces nothing.
/// </remarks>
internal sealed class HotSetShift(ThrashDetector thrash)
{
    // Use that lasts for three looks is no scan, and all of them take under a tenth of the cold time.
    private const int Looks = 3, LooksPerColdTime = 40;

    // Fewer promotions could not free enough to pay for the looks.
    private const int FewestGranules = 4;

    private readonly Dictionary<(Region Region, int Index), int> _idleLooks = [];
    private readonly Ranking<(Region Region, int Index)> _replaced = new();
    private TimeSpan _promotedAfter, _lastScan, _restsUntil;
    private int _looksLeft;

    /// <summary>The wait before its next look; null if it wants none.</summary>
    public TimeSpan? Interval(PolicyContext context) => _looksLeft > 0 ? context.ColdAfter / LooksPerColdTime : null;

    /// <summary>Takes the readings of a scan, before they are judged.</summary>
    public void Observe(PolicyContext context)
    {
        if (_looksLeft == 0)
        {
            _promotedAfter = _lastScan;
            bool begins = context.Now >= _restsUntil && !thrash.IsSuspended && CountPromoted(context, 0) >= FewestGranules;
            (_looksLeft, _lastScan) = (begins ? Looks : 0, context.Now);
            return;
        }

        foreach (Region region in context.Regions)
        {
            foreach (ref readonly Block block in region.Blocks.All)
            {
                Run read = block is { IsWatchedWhole: true, Reading: not null } ? block.Run : default;
                for (int index = read.First; index < read.End; index++)
                {
                    if (region.Granules[index].Level == 0 && !region.Usage[index].WasTouched
                        && !region.Watches[index].IsActive)
                    {
                        _idleLooks[(region, index)] = _idleLooks.GetValueOrDefault((region, index)) + 1;
                    }
                }
            }
        }

        if (--_looksLeft == 0)
        {
            Displace(context);
            (_lastScan, _restsUntil) = (context.Now, context.Now + (context.ColdAfter / 2));
        }
    }

    /// <summary>Watches a block for its next look, unless clearing its bits is costly.</summary>
    public void Plan(PolicyContext context, Region region, ref Block block)
    {
        if (_looksLeft > 0 && !block.IsWatchedWhole && !block.HasSmallPages && region.LevelOf(block) == 0 && !region.IsReadByGc
            && !region.IsWatchedByPages(block.Run.First))
        {
            block.StartWatch(block.Run, context.Now);
        }
    }

    private bool IsNew(Region region, in Granule granule) =>
        granule.Level == 0 && granule.MovedAt >= _promotedAfter && granule.MovedAt > region.CreatedAt;

    private int CountPromoted(PolicyContext context, int leastLooks)
    {
        int count = 0;
        foreach (Region region in context.Regions)
        {
            for (int index = 0; index < region.Granules.Length; index++)
            {
                ref readonly Granule granule = ref region.Granules[index];
                bool isUsed = region.Usage[index].Streak >= leastLooks && !_idleLooks.ContainsKey((region, index));
                count += isUsed && IsNew(region, granule) ? 1 : 0;
            }
        }

        return count;
    }

    private void Displace(PolicyContext context)
    {
        foreach (((Region region, int index), int looks) in _idleLooks)
        {
            ref readonly Granule granule = ref region.Granules[index];
            if (granule is { Level: 0, Target: 0 } && granule.RetryAt <= context.Now && !IsNew(region, granule)
                && !region.Usage[index].Recurs && !region.Watches[index].IsActive
                && region.LowestLevel > 0 && context.Regions.Contains(region))
            {
                _replaced.Add((region, index), -looks);
            }
        }

        _replaced.Sort();
        for (int rank = 0, count = Math.Min(_replaced.Count, CountPromoted(context, Looks - 1)); rank < count; rank++)
        {
            (Region region, int index) = _replaced[rank];
            if (context.TryTakeMappings(2))
            {
                region.SetTarget(new Run(index, 1), 1);
                thrash.CountDemoted(1);
            }
        }

        _replaced.Clear();
        _idleLooks.Clear();
    }
}
