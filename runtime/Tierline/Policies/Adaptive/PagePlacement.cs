using Tierline.Blocks;

namespace Tierline.Policies.Adaptive;

/// <summary>Takes the idle pages out of granules that are in use, where the slowdown can pay for that.</summary>
/// <remarks>
/// <list type="number">
/// <item>Granules that <see cref="PageSearch"/> picks, and demoted ones that touches have brought pages back to, are watched page
/// by page.</item>
/// <item>The rate at which a granule's idle pages are used after all is the rate of faults that they would cause if they were
/// gone. So the cost of a trim is known before it is made, and falls while the watch finds the hot pages.</item>
/// <item>After the cold time, those whose idle pages are not expected back soon go to the <see cref="TrimQueue"/>.</item>
/// <item>A granule of which seven eighths is used is joined again, and left alone for a while.</item>
/// </list>
/// </remarks>
internal sealed class PagePlacement(ThrashDetector thrash)
{
    // An eighth of a granule is not worth its huge page.
    private const int DenseEighths = 7;

    // A page that was used once looks used for as long as its watch lasts, so none lasts for ever.
    private const int LongestWatchInColdTimes = 32;

    // A page that is expected back within this many cold times is not cold.
    private const int AwayInColdTimes = 4;

    // What the engine spends on reading one watch. A search may take more of a core, as it ends and saves much.
    private const double ReadingSeconds = 25e-6, SearchCpuShare = 0.05;

    private readonly PageSearch _search = new();
    private readonly TrimQueue _trims = new(thrash);
    private TimeSpan _lastReading;
    private int _watched;
    private bool _isSearching, _wantsRoom, _isDiskBusy;

    public void Scan(PolicyContext context)
    {
        bool isReading = context.Now >= context.NextPageReading;
        (_watched, _isSearching) = (0, false);
        _wantsRoom = !context.HasBudget || context.IsShortOfMemory
            || context.FreePages[0] + BudgetEnforcer.StreamedPages(context) < context.FastPages / 16;
        _isDiskBusy = context.Regions.Exists(IsBeingDemoted);
        foreach (Region region in context.Regions)
        {
            Review(context, region);
        }

        if (isReading || _watched == 0)
        {
            _trims.Run(context);
            _lastReading = context.Now;
        }

        int started = _wantsRoom && !thrash.IsSuspended && !_isDiskBusy && context.MayMark ? _search.Extend(context) : 0;
        double share = _isSearching || started > 0 ? SearchCpuShare : TrimQueue.CpuShare;
        context.NextPageReading = _watched + started == 0 ? TimeSpan.MaxValue
            : _lastReading + TimeSpan.FromSeconds((_watched + started) * ReadingSeconds / share);
    }

    // With a budget, what is on nodes is split by its samples, and nothing is given up while there is room.
    public static bool Serves(PolicyContext context, Region region) =>
        region.PagesPerGranule > 1 && (!context.HasBudget || (region.LowestLevel > 0 && region.IsPaged(1)));

    // A file's huge page is unmapped to be split, and read again to be joined. The application would wait behind these writes.
    private static bool IsBeingDemoted(Region region) =>
        region.TryGetMove(promotion: false, maxGranules: 2, out Move move) && move.Run.Count > 1 && region.IsPaged(move.To);

    // With a tier it would have left, and the touch would have brought back single pages. An observer is to find the same.
    private static bool HasWokenInPlace(PolicyContext context, Region region, int index) => region.LowestLevel == 0
        && region.Usage[index] is { Bounces: > 0, Streak: 1, IsCold: false } && region.Watches[index].Since <= context.Now;

    private static bool IsDense(Region region, int index) =>
        region.Watches[index].Used * 8 > region.PagesOf(index) * DenseEighths;

    // Pages that hold object headers are idle between full collections, and each of those would have to wait for them.
    private static bool AwaitsCollection(PolicyContext context, Region region, int index) =>
        region.Usage[index].HoldsHeaders && context.CollectionsEnded <= region.Watches[index].CollectionsBegun;

    private static void End(PolicyContext context, ref PageWatch watch) =>
        watch = new PageWatch { State = PageWatchState.Ending, Since = context.Now + (context.ColdAfter * AwayInColdTimes) };

    private void Review(PolicyContext context, Region region)
    {
        // Idle pages that wake are few in any one granule, so each is judged together with its like. Half a page is added
        // to every count, since having seen none wake does not show that none will.
        Span<(double Woken, double IdleSeconds)> pools = [(0.5, 1e-3), (0.5, 1e-3)];
        bool isServed = Serves(context, region);
        for (int index = 0; index < region.Granules.Length; index++)
        {
            ref readonly Granule granule = ref region.Granules[index];
            ref PageWatch watch = ref region.Watches[index];
            if (!watch.IsActive && isServed && granule.ReturnedPages > 0 && region.IsPaged(granule.Target) && granule.Level > 0)
            {
                watch.State = PageWatchState.Starting;
            }
            else if (!watch.IsActive && isServed && HasWokenInPlace(context, region, index) && context.TryTakeMappings(2))
            {
                watch.State = PageWatchState.Starting;
            }
            else if (watch.State == PageWatchState.Running && !isServed)
            {
                End(context, ref watch);
            }
            else if (watch.IsFresh && context.IsAging && granule.Level == 0 && (watch.Used == 0 || watch.Idle > watch.IdleBefore))
            {
                // Only a clear makes a page idle again, and this one was the kernel's.
                End(context, ref watch);
            }
            else if (watch.IsFresh)
            {
                Learn(context, region, index);
                ref (double Woken, double IdleSeconds) pool = ref pools[Math.Sign(granule.Level)];
                pool = (pool.Woken + watch.Woken, pool.IdleSeconds + watch.IdleSeconds);
            }

            _watched += watch.IsActive ? 1 : 0;
            _isSearching |= watch.IsActive && granule.Level == 0
                && context.Now - watch.Since < context.ColdAfter * AwayInColdTimes;
        }

        for (int index = 0; index < region.Granules.Length; index++)
        {
            if (region.Watches[index].IsFresh)
            {
                region.Watches[index].Take();
                (double woken, double idleSeconds) = pools[Math.Sign(region.Granules[index].Level)];
                Judge(context, region, index, idleSeconds / woken);
            }
        }
    }

    // The past fades with the cube of the watch's age, which soon forgets the hot pages that woke at its start.
    private void Learn(PolicyContext context, Region region, int index)
    {
        ref readonly Granule granule = ref region.Granules[index];
        ref PageWatch watch = ref region.Watches[index];
        if (watch.IdleBefore is { } before)
        {
            double seconds = (context.Now - _lastReading).TotalSeconds;
            double kept = Math.Pow(Math.Clamp(1 - (seconds / Math.Max(1e-9, (context.Now - watch.Since).TotalSeconds)), 0, 1), 3);
            watch.Woken = (float)((watch.Woken * kept) + Math.Max(0, before - watch.Idle));
            watch.IdleSeconds = (float)((watch.IdleSeconds * kept) + (seconds * (before + watch.Idle) / 2));
        }
        else if (granule.Level == 0 && watch.Used > 0 && watch.Used * 4 < watch.Mapped)
        {
            _search.NoteSparse();
        }

        bool hasWoken = watch.Idle < (watch.IdleBefore ?? watch.Mapped);
        ref Usage usage = ref region.Usage[index];
        (usage.LastUsed, usage.IsCold) = hasWoken ? (context.Now, false) : (usage.LastUsed, usage.IsCold);
        watch.ColdPages = granule.Level == 0 ? Math.Min(watch.ColdPages, watch.Idle) : watch.ColdPages;
    }

    private void Judge(PolicyContext context, Region region, int index, double usualSecondsToWake)
    {
        ref readonly Granule granule = ref region.Granules[index];
        ref PageWatch watch = ref region.Watches[index];
        TimeSpan age = context.Now - watch.Since;
        bool isOnNode = granule.Level > 0 && !region.IsPaged(granule.Level);
        bool isOld = age > context.ColdAfter * LongestWatchInColdTimes;
        if (granule.Level > 0 && IsDense(region, index))
        {
            if (context.TryTakeMappings(2))
            {
                thrash.Promote(context, region, index);
            }
        }
        else if (granule.Level == 0 && (IsDense(region, index) || (isOld && region.LowestLevel > 0) || watch.Mapped == 0))
        {
            if (!_isDiskBusy)
            {
                End(context, ref watch);
            }
        }
        else if (isOnNode)
        {
            // Used pages on a node stay slow until the next trim, and a count cannot tell which they are.
            int change = Math.Abs(watch.Used - (region.PagesOf(index) - watch.ColdPages));
            if (age >= context.ColdAfter * (change > 0 ? 1 : 2 * AwayInColdTimes))
            {
                _trims.Add(context, region, index, cost: 0, rank: 1.0 / (1 + change));
            }
        }
        else if (watch.Mapped == 0)
        {
            watch = default;
        }
        else if (isOld || (watch.Idle == 0 && age > context.ColdAfter * 2))
        {
            watch.NeedsClear = context.MayMark;
        }
        else if (watch.Idle > 0 && watch.IdleSeconds > 0 && age >= ThrashDetector.Patience(context, region.Usage[index])
            && granule.RetryAt <= context.Now && _wantsRoom && !AwaitsCollection(context, region, index))
        {
            double perSecond = (watch.Woken + 0.5) / (watch.IdleSeconds + (0.5 * usualSecondsToWake));
            Tier tier = region.LowestLevel == 0 ? Tier.Storage : region.Tiers[Math.Max(1, (int)granule.Level)];
            if (perSecond * (context.ColdAfter * AwayInColdTimes).TotalSeconds <= 1 || (watch.Used == 0 && watch.Woken == 0))
            {
                _trims.Add(context, region, index, perSecond * watch.Idle * context.PenaltyOf(tier).TotalSeconds, perSecond);
            }
        }
    }
}
