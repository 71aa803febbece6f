using Tierline.Blocks;

namespace Tierline.Policies.Adaptive;

/// <summary>The default policy: PET's blocks, with borders that follow the heat.</summary>
/// <remarks>
/// <list type="number">
/// <item>A block's accessed bits are cleared once, and stay clear for as long as it is idle.</item>
/// <item>A block that is only partly touched is split and read again at once. The bits are in the page tables, so its
/// parts need no new wait, and two rounds take 1 GiB down to single granules.</item>
/// <item>Granules that have been idle for the cold time go down a tier, unless <see cref="ThrashDetector"/> objects.</item>
/// <item>Neighbours that were found alike are merged, and hot blocks rest as <see cref="Backoff"/> says.</item>
/// <item>Granules come back from a paged tier by <see cref="FaultPromotion"/>, and from a NUMA node when three looks
/// in a row find them used: a stray access does not repeat.</item>
/// </list>
/// </remarks>
internal sealed class AdaptivePolicy : IPolicy
{
    private const int FanOut = 32;
    private const int MaxRefinements = 3;
    private const int LooksToPromote = 3;

    private static readonly TimeSpan BriskInterval = TimeSpan.FromSeconds(1);

    private readonly ThrashDetector _thrash = new();
    private readonly Backoff _backoff = new();
    private readonly FaultPromotion _faults;
    private int _refinements;
    private bool _isConfirming;

    public AdaptivePolicy() => _faults = new FaultPromotion(_thrash);

    public bool IsThrashing => _thrash.IsSuspended;

    public TimeSpan Scan(PolicyContext context)
    {
        if (_refinements < MaxRefinements && Refine(context))
        {
            _refinements++;
            return TimeSpan.Zero;
        }

        (_refinements, _isConfirming) = (0, false);
        _thrash.Update(context);
        _backoff.Update(context);
        bool brisk = false;
        foreach (Region region in context.Regions)
        {
            brisk |= region.StartsCold && context.Now - region.CreatedAt < context.ColdAfter;
            foreach (ref Block block in region.Blocks.All)
            {
                Judge(context, region, ref block);
            }

            region.SplitAtTierBorders();
            region.Blocks.Merge((context, region), JoinAlike);
            foreach (ref Block block in region.Blocks.All)
            {
                _backoff.Plan(context, region, ref block);
            }
        }

        TimeSpan interval = context.ColdAfter / (_isConfirming ? 20 : 5);
        return brisk && interval > BriskInterval ? BriskInterval : interval;
    }

    public void OnPagedTouches(PolicyContext context, int pages) => _faults.OnTouches(context, pages);

    private static bool Refine(PolicyContext context)
    {
        bool refined = false;
        foreach (Region region in context.Regions)
        {
            int before = region.Blocks.Count;
            region.SplitAtTierBorders();
            for (int index = 0; index < region.Blocks.Count; index++)
            {
                ref readonly Block block = ref region.Blocks[index];
                if (block.Run.Count > 1 && block.IsWatchedWhole && block.Reading is { IsIdle: false } reading
                    && MayHoldIdleGranule(region, block.Run, reading))
                {
                    // Few spare mappings still allow a coarser split.
                    int parts = Math.Min(Math.Min(FanOut, block.Run.Count), context.SpareMappings + 1);
                    if (parts > 1 && context.TryTakeMappings(parts - 1))
                    {
                        index += region.Blocks.SplitEvery(index, (block.Run.Count + parts - 1) / parts) - 1;
                    }
                }
            }

            refined |= region.Blocks.Count > before;
        }

        return refined;
    }

    // The first and last granules of a region may be short.
    private static bool MayHoldIdleGranule(Region region, Run run, Reading reading) =>
        region.RangeOf(run).Length - reading.ReferencedBytes >= Math.Min(region.RangeOf(run.First).Length, region.RangeOf(run.End - 1).Length);

    private void Judge(PolicyContext context, Region region, ref Block block)
    {
        int level = region.LevelOf(block);
        if (region.IsPaged(level))
        {
            block.StopWatch(context.Now);
            block.HotSince = null;
            return;
        }

        if (block.Reading is not { } reading)
        {
            return;
        }

        block.HasSmallPages = reading.ResidentBytes > 0 ? reading.IsMostlySmallPages : block.HasSmallPages;
        if (!reading.IsIdle)
        {
            JudgeUsed(context, region, ref block, level);
        }
        else if (block.IsWatchedWhole)
        {
            block.HotSince = null;
            foreach (ref Granule granule in region[block.Run])
            {
                granule.IsCold |= context.Now - granule.LastUsed >= context.ColdAfter;
            }

            if (!_thrash.IsSuspended)
            {
                _thrash.CountDemoted(Descent.StepDown(context, region, block.Run, ThrashDetector.Patience));
            }
        }
    }

    private void JudgeUsed(PolicyContext context, Region region, ref Block block, int level)
    {
        block.HotSince ??= context.Now;
        block.StopWatch(context.Now);
        for (int index = block.Run.First; index < block.Run.End; index++)
        {
            ref Granule granule = ref region.Granules[index];
            bool again = context.Now - granule.LastUsed < context.ColdAfter;
            granule.Streak = again ? (byte)Math.Min(granule.Streak + 1, byte.MaxValue) : (byte)1;
            (granule.LastUsed, granule.IsCold) = (context.Now, false);
            granule.StartsCold &= !Backoff.IsEstablished(context, block);
            if (level == 0)
            {
                // It may have been passed over for being empty, and no longer is.
                granule.RetryAt = granule.Failures == 0 ? default : granule.RetryAt;
                continue;
            }

            context.SlowAccesses++;
            if (granule.Streak < LooksToPromote)
            {
                _isConfirming = true;
            }
            else if (granule.RetryAt <= context.Now)
            {
                _thrash.Promote(context, region, index);
            }
        }
    }

    private static bool JoinAlike((PolicyContext Context, Region Region) state, in Block left, in Block right, out Block joined)
    {
        joined = left;
        joined.HasSmallPages = left.Run.Count >= right.Run.Count ? left.HasSmallPages : right.HasSmallPages;
        joined.Since = left.Since < right.Since ? left.Since : right.Since;
        joined.HotSince = left.HotSince > right.HotSince ? left.HotSince : right.HotSince;
        bool bothIdle = left.IsWatchedWhole && right.IsWatchedWhole && left.HotSince is null && right.HotSince is null
            && !left.NeedsClear && !right.NeedsClear;
        bool bothResting = !left.IsWatched && !right.IsWatched
            && Backoff.IsEstablished(state.Context, left) == Backoff.IsEstablished(state.Context, right);
        return (bothIdle || bothResting) && state.Region.LevelOf(left) == state.Region.LevelOf(right);
    }
}
