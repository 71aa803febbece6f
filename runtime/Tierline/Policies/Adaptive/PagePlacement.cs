using Tierline.Blocks;

namespace Tierline.Policies.Adaptive;

/// <summary>Takes the idle pages out of granules that are in use, where the slowdown can pay for that.</summary>
/// <remarks>
/// <list type="number">
/// <item>Granules that <see cref="PageSearch"/> picks, and demoted ones that touches have brought pages back to, are watched page
/// by page.</item>
/// <item>The rate at which a granule's idle pages are used after all is the rate of faults that they would cause if they were
/// gone. So the cost of a trim is known before it is made, and falls while the watch finds the hot pages.</item>
/// <item>After the cold time, granules are trimmed in the order of that rate for each page saved, while the faults that there are
/// and those to be expected fit the tolerable slowdown.</item>
/// <item>A granule of which seven eighths is used is joined again, and left alone for longer each time.</item>
/// </list>
/// </remarks>
internal sealed class PagePlacement(ThrashDetector thrash)
{
    private const int DenseEighths = 7, LongestWatchInColdTimes = 32, MaxRefusalDoublings = 4;

    // A page that is expected back within this many cold times is not cold.
    private const int AwayInColdTimes = 4;

    // What the engine spends on reading one watch, on trimming a granule, and on each of its pages that has to be told apart.
    private const double ReadingSeconds = 25e-6, TrimSeconds = 300e-6, TrimSecondsPerPage = 10e-6, MostPagesToldApart = 128;

    // The shares of a core for readings and for trims of granules that are split already, and for readings during a search.
    private const double CpuShare = 0.002, SearchCpuShare = 0.05;

    private readonly PageSearch _search = new();
    private readonly Ranking<(Region Region, int Index, double Cost)> _due = new();
    private Func<PolicyContext, Region, bool>? _isSearched;
    private TimeSpan _lastReading, _settledAt, _faults;
    private double _cpuCredit;

    // The share of a thread's time that faults take, and will take once the trims that have been decided show in them.
    private double _spent;
    private int _watched;
    private bool _isSearching, _wantsRoom, _isDiskBusy;

    public void Scan(PolicyContext context)
    {
        ReadLedger(context);
        bool isReading = context.Now >= context.NextPageReading;
        (_watched, _isSearching) = (0, false);
        _wantsRoom = !context.HasBudget || context.IsShortOfMemory
            || context.FreePages[0] + BudgetEnforcer.StreamedPages(context) < context.FastPages / 16;
        _isDiskBusy = context.Regions.Exists(IsBeingDemoted);
        foreach (Region region in context.Regions)
        {
            Review(context, region);
        }

        if (isReading)
        {
            _cpuCredit = Math.Min(0, _cpuCredit) + (CpuShare * (context.Now - _lastReading).TotalSeconds);
            Trim(context);
        }

        int started = thrash.IsSuspended || _isDiskBusy || !context.MayMark
            ? 0
            : _search.Extend(context, _isSearched ??= IsSearched);
        _lastReading = isReading || _watched == 0 ? context.Now : _lastReading;
        double share = _isSearching || started > 0 ? SearchCpuShare : CpuShare;
        context.NextPageReading = _watched + started == 0 ? TimeSpan.MaxValue
            : _lastReading + TimeSpan.FromSeconds((_watched + started) * ReadingSeconds / share);
    }

    // With a budget, what is on nodes is split by its samples, and nothing is given up while there is room.
    private static bool IsServed(PolicyContext context, Region region) =>
        region.PagesPerGranule > 1 && !region.IsReadByGc && (!context.HasBudget || (region.LowestLevel > 0 && region.IsPaged(1)));

    // A file's huge page is unmapped to be split, and read again to be joined. The application would wait behind these writes.
    private static bool IsBeingDemoted(Region region) =>
        region.TryGetMove(promotion: false, maxGranules: 2, out Move move) && move.Run.Count > 1 && region.IsPaged(move.To);

    private bool IsSearched(PolicyContext context, Region region) => IsServed(context, region) && _wantsRoom;

    private static bool IsDense(Region region, int index) =>
        region.Granules[index].Pages.Used * 8 > region.PagesOf(index) * DenseEighths;

    // Pages that hold object headers are idle between full collections, and each of those would have to wait for them.
    private static bool AwaitsCollection(PolicyContext context, in Granule granule) =>
        granule.HoldsHeaders && context.CollectionsEnded <= granule.Pages.CollectionsBegun;

    private static void End(PolicyContext context, ref PageWatch watch) => watch = new PageWatch
    {
        State = PageWatchState.Ending,
        Refusals = (byte)Math.Min(watch.Refusals + 1, MaxRefusalDoublings),
        Since = context.Now + (context.ColdAfter * AwayInColdTimes * (1 << watch.Refusals)),
    };

    // Faults are remembered for longer than it takes to hear of them, which is a second for each GiB.
    private void ReadLedger(PolicyContext context)
    {
        double gibibytes = 0;
        foreach (Region region in context.Regions)
        {
            gibibytes += (double)region.Range.Length / (1 << 30);
        }

        TimeSpan faults = context.Ledger.Total(Cost.Faults), passed = context.Now - _settledAt;
        if (passed > TimeSpan.Zero)
        {
            double kept = Math.Exp(-passed.TotalSeconds / Math.Max(10, 2 * gibibytes));
            (_spent, _faults, _settledAt) = ((_spent * kept) + ((1 - kept) * ((faults - _faults) / passed)), faults, context.Now);
        }
    }

    private void Review(PolicyContext context, Region region)
    {
        // Idle pages that wake are few in any one granule, so each is judged together with its like.
        Span<(double Woken, double IdleSeconds)> pools = [(0.5, 1e-3), (0.5, 1e-3)];
        bool isServed = IsServed(context, region);
        for (int index = 0; index < region.Granules.Length; index++)
        {
            ref Granule granule = ref region.Granules[index];
            ref PageWatch watch = ref granule.Pages;
            if (!watch.IsActive && isServed && granule.ReturnedPages > 0 && region.IsPaged(granule.Target) && granule.Level > 0)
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
            if (region.Granules[index].Pages.IsFresh)
            {
                region.Granules[index].Pages.Take();
                (double woken, double idleSeconds) = pools[Math.Sign(region.Granules[index].Level)];
                Judge(context, region, index, idleSeconds / woken);
            }
        }
    }

    // The past fades with the cube of the watch's age, which soon forgets the hot pages that woke at its start.
    private void Learn(PolicyContext context, Region region, int index)
    {
        ref Granule granule = ref region.Granules[index];
        ref PageWatch watch = ref granule.Pages;
        if (watch.IdleBefore is { } before)
        {
            double seconds = (context.Now - _lastReading).TotalSeconds;
            double kept = Math.Pow(Math.Clamp(1 - (seconds / Math.Max(1e-9, (context.Now - watch.Since).TotalSeconds)), 0, 1), 3);
            watch.Woken = (float)((watch.Woken * kept) + Math.Max(0, before - watch.Idle));
            watch.IdleSeconds = (float)((watch.IdleSeconds * kept) + (seconds * (before + watch.Idle) / 2));
        }
        else if (granule.Level == 0 && watch.Used > 0 && watch.Used * 4 < watch.Mapped)
        {
            _search.NoteSparse(region, index);
        }

        bool hasWoken = watch.Idle < (watch.IdleBefore ?? watch.Mapped);
        ref GranuleHeat heat = ref granule.Edit(Policy.Role);
        (heat.LastUsed, heat.IsCold) = hasWoken ? (context.Now, false) : (granule.LastUsed, granule.IsCold);
        watch.ColdPages = granule.Level == 0 ? Math.Min(watch.ColdPages, watch.Idle) : watch.ColdPages;
    }

    private void Judge(PolicyContext context, Region region, int index, double usualSecondsToWake)
    {
        ref Granule granule = ref region.Granules[index];
        ref PageWatch watch = ref granule.Pages;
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
                _due.Add((region, index, 0), 1f / (1 + change), watch.Since);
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
        else if (watch.Idle > 0 && watch.IdleSeconds > 0 && age >= ThrashDetector.Patience(context, granule)
            && granule.RetryAt <= context.Now && _wantsRoom && !AwaitsCollection(context, granule))
        {
            double perSecond = (watch.Woken + 0.5) / (watch.IdleSeconds + (0.5 * usualSecondsToWake));
            Tier tier = region.LowestLevel == 0 ? Tier.Storage : region.Tiers[Math.Max(1, (int)granule.Level)];
            if (perSecond * (context.ColdAfter * AwayInColdTimes).TotalSeconds <= 1 || (watch.Used == 0 && watch.Woken == 0))
            {
                _due.Add((region, index, perSecond * watch.Idle * context.PenaltyOf(tier).TotalSeconds), (float)perSecond,
                    watch.Since);
            }
        }
    }

    private void Trim(PolicyContext context)
    {
        _due.Sort();
        for (int next = 0; next < _due.Count; next++)
        {
            (Region region, int index, double cost) = _due[next];
            ref Granule granule = ref region.Granules[index];
            ref PageWatch watch = ref granule.Pages;

            // A granule that is wholly idle is cold by any measure.
            bool isAffordable =
                watch.Used == 0 || cost == 0 || _spent + cost <= context.TolerableSlowdown * FaultPromotion.SlowdownShare;
            if (!isAffordable || (granule.Level > 0 ? _cpuCredit <= 0 && watch.Used > 0 : thrash.IsSuspended))
            {
                continue;
            }

            watch.ColdPages = (ushort)(granule.Level > 0 ? region.PagesOf(index) - watch.Used : watch.Idle);
            if (region.LowestLevel == 0)
            {
                continue;
            }

            _spent += watch.Used == 0 ? 0 : cost;
            _cpuCredit -= granule.Level > 0 ? TrimSeconds + (TrimSecondsPerPage * Math.Min(watch.Mapped, MostPagesToldApart)) : 0;
            thrash.CountDemoted(granule.Level == 0 ? 1 : 0);
            (watch.WantsTrim, granule.Edit(Policy.Role).IsCold) = (true, watch.Used == 0);
        }

        _due.Clear();
    }
}
