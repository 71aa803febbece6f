using Tierline.Blocks;

namespace Tierline.Policies.Adaptive;

/// <summary>Minimises DRAM within the tolerable slowdown: PET's blocks, with borders that follow the heat.</summary>
/// <remarks>
/// <list type="number">
/// <item>A block's accessed bits are cleared once, and stay clear for as long as it is idle.</item>
/// <item>A block that is only partly touched is split where that changes, to the granule.</item>
/// <item>Granules that have been idle for the cold time go down a tier, unless <see cref="ThrashDetector"/> objects.
/// They are watched until they have left, and stay if they are used before that.</item>
/// <item>Neighbours that were found alike are merged, and hot blocks rest as <see cref="Backoff"/> says.</item>
/// <item>Granules come back from a NUMA node when three looks in a row find them used: a stray access does not repeat.</item>
/// <item>What a new hot set has replaced leaves without waiting for the cold time; see <see cref="HotSetShift"/>.</item>
/// </list>
/// </remarks>
internal sealed class ProactivePlacement(ThrashDetector thrash)
{
    // A scan or a stray access is seen by one look or two. Slow accesses go on meanwhile, so the looks then come sooner.
    private const int LooksToPromote = 3, ConfirmingScansPerColdTime = 20;

    private readonly Backoff _backoff = new();
    private readonly HotSetShift _shift = new(thrash);
    private bool _isConfirming;

    public TimeSpan Scan(PolicyContext context)
    {
        _isConfirming = false;
        _shift.Observe(context);
        bool brisk = false;
        foreach (Region region in context.Regions)
        {
            brisk |= region.StartsCold && context.Now - region.CreatedAt < context.ColdAfter;
            region.SplitAtTierBorders();
            region.Blocks.Split((context, region), IsHeatBorder);
            foreach (ref Block block in region.Blocks.All)
            {
                Judge(context, region, ref block);
            }

            region.SplitAtTierBorders();
            region.Blocks.Merge((context, region), JoinAlike);
            foreach (ref Block block in region.Blocks.All)
            {
                _backoff.Plan(context, region, ref block);
                _shift.Plan(context, region, ref block);
            }
        }

        TimeSpan interval = _shift.Interval(context)
            ?? context.ColdAfter / (_isConfirming ? ConfirmingScansPerColdTime : AdaptivePolicy.ScansPerColdTime);
        return brisk ? Times.Min(interval, AdaptivePolicy.BriskInterval) : interval;
    }

    private static bool IsHeatBorder((PolicyContext Context, Region Region) state, in Block block, int index) =>
        IsWaiting(state.Region, index) != IsWaiting(state.Region, index - 1)
        || (state.Region.Usage[index].WasTouched != state.Region.Usage[index - 1].WasTouched
            && block is { IsWatchedWhole: true, Reading: not null } && state.Context.TryTakeMappings(1));

    // For its turn to leave DRAM, because it was found cold.
    private static bool IsWaiting(Region region, int index) =>
        region.Granules[index] is { Level: 0, Target: > 0, Mask: null } && region.Usage[index].IsCold;

    private static bool WasTouched(Region region, Run run)
    {
        foreach (ref readonly Usage usage in region.Usage[run.Range])
        {
            if (usage.WasTouched)
            {
                return true;
            }
        }

        return false;
    }

    private void Judge(PolicyContext context, Region region, ref Block block)
    {
        int level = region.LevelOf(block);
        if (region.IsWatchedByPages(block.Run.First))
        {
            block.StopWatch(context.Now);
            return;
        }

        if (IsWaiting(region, block.Run.First))
        {
            if (block is { IsWatchedWhole: true, Reading: not null } && WasTouched(region, block.Run))
            {
                region.SetTarget(block.Run, 0);
                JudgeUsed(context, region, ref block, level: 0);
            }

            return;
        }

        if (region.IsPaged(level))
        {
            block.StopWatch(context.Now);
            block.HotSince = null;
            return;
        }

        // What else is about to move is judged where it arrives.
        if (block.Reading is not { } reading || region.Granules[block.Run.First].Level < level)
        {
            return;
        }

        block.HasSmallPages = reading.ResidentBytes > 0 ? reading.IsMostlySmallPages : block.HasSmallPages;
        if (block.IsWatchedWhole ? WasTouched(region, block.Run) : !reading.IsIdle)
        {
            JudgeUsed(context, region, ref block, level);
        }
        else if (block.IsWatchedWhole)
        {
            block.HotSince = null;
            foreach (ref Usage usage in region.Usage[block.Run.Range])
            {
                usage.IsCold |= context.Now - usage.LastUsed >= context.ColdAfter;
            }

            if (!thrash.IsSuspended)
            {
                thrash.CountDemoted(Descent.StepDown(context, region, block.Run, ThrashDetector.Patience));
            }
        }
    }

    private void JudgeUsed(PolicyContext context, Region region, ref Block block, int level)
    {
        block.HotSince ??= context.Now;
        block.StopWatch(context.Now);
        for (int index = block.Run.First; index < block.Run.End; index++)
        {
            ref Usage usage = ref region.Usage[index];

            // A move that failed has touched it too.
            if (usage.IsCold && level == 0 && region.Granules[index].Failures == 0)
            {
                ThrashDetector.NoteWaking(context, ref usage);
            }

            usage.Streak = usage.IsCold ? (byte)1 : (byte)Math.Min(usage.Streak + 1, byte.MaxValue);
            (usage.LastUsed, usage.IsCold) = (context.Now, false);
            usage.StartsCold &= !Backoff.IsEstablished(context, block);
            if (level == 0)
            {
                region.AllowRetry(index);
                continue;
            }

            context.SlowAccesses++;
            if (usage.Streak < LooksToPromote)
            {
                _isConfirming = true;
            }
            else if (region.Granules[index].RetryAt <= context.Now)
            {
                thrash.Promote(context, region, index);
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
        return (bothIdle || bothResting) && state.Region.LevelOf(left) == state.Region.LevelOf(right)
            && state.Region.IsWatchedByPages(left.Run.First) == state.Region.IsWatchedByPages(right.Run.First);
    }
}
