using Tierline.Blocks;

namespace Tierline.Policies;

/// <summary>Decides what to bring back from swap or storage, where each touch is a page fault.</summary>
/// <remarks>
/// <list type="number">
/// <item>Faults draw on an allowance that refills at the tolerable slowdown. Within it, nothing is promoted.</item>
/// <item>Beyond it, granules are promoted where faults are dense enough to cost about as much as reading them whole.</item>
/// <item>A granule that is being run through is followed by those ahead of it, more each time that the scan reaches their
/// end.</item>
/// <item>If the allowance stays overdrawn all the same, the most touched granules are promoted, as many as
/// account for the excess.</item>
/// </list>
/// </remarks>
internal sealed class FaultPromotion(ThrashDetector thrash)
{
    /// <summary>The rest of the tolerable slowdown is for looks and pauses, and keeps chance from causing promotions.</summary>
    public const double SlowdownShare = 0.85;

    // Two faults a granule, over four granules on each side, is more than strays within the allowance come to by chance.
    private const int Reach = 4, DenseTouches = 2;

    // This many faults take longer than reading the granule whole.
    private const int SweepingTouches = 32;

    // Read-ahead doubles up to 64 MiB. After that it grows with a tenth of the scan so far, which bounds the waste at its end.
    private const int MinAhead = 4, DoubledAhead = 32, MaxAhead = 128, ScannedPerAhead = 10;

    // Split granules always have touches. Those are a sign of dense use only when faults come this much too fast.
    private const double StormInAllowances = 3;

    // The allowance holds this much time's worth, so that a burst of stray reads promotes nothing. The ledger saves up for five
    // times as long, which a new hot set would have to fault its way through.
    private static readonly TimeSpan BurstWindow = TimeSpan.FromSeconds(2);

    // The time that promotions of dense touches get to end an overdraft, and over which what is left of it is measured.
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(1);

    private readonly Ranking<(Region Region, int Index)> _touched = new();
    private double _debtSeconds, _overdrawnSeconds, _recentSeconds;
    private TimeSpan _chargedAt;
    private TimeSpan? _overdrawnSince;

    public void OnTouches(PolicyContext context, int pages)
    {
        double allowance = context.TolerableSlowdown * BurstWindow.TotalSeconds;
        (double penalty, int tolerated) = (WorstPenalty(context).TotalSeconds, Math.Min(pages, context.ToleratedTouches));
        double repaid =
            Math.Max(0, (context.TolerableSlowdown * (context.Now - _chargedAt).TotalSeconds) - (tolerated * penalty));
        bool settled = repaid >= _debtSeconds;
        _overdrawnSince = _debtSeconds - repaid > allowance / 2 ? _overdrawnSince : null;
        _overdrawnSeconds = _overdrawnSince is null ? 0 : _overdrawnSeconds + (pages * penalty);
        _debtSeconds = Math.Max(0, _debtSeconds - repaid) + ((pages - tolerated) * penalty);
        double elapsed = (context.Now - _chargedAt).TotalSeconds;
        _recentSeconds = (_recentSeconds * Math.Exp(-elapsed / BurstWindow.TotalSeconds)) + (pages * penalty);
        _chargedAt = context.Now;
        if (_debtSeconds <= allowance)
        {
            if (settled)
            {
                ForgetOldTouches(context);
            }

            return;
        }

        _debtSeconds = allowance;
        _overdrawnSince ??= context.Now;
        double overdrawn = (context.Now - _overdrawnSince.Value).TotalSeconds;
        double affordable = context.TolerableSlowdown * SlowdownShare * overdrawn;
        double excess = allowance == 0 ? 1 : overdrawn < Grace.TotalSeconds ? 0 : 1 - (affordable / _overdrawnSeconds);
        foreach (Region region in context.Regions)
        {
            PromoteTouched(context, region, isStorm: _recentSeconds > allowance * StormInAllowances);
        }

        if (excess > 0)
        {
            PromoteMostTouched(context, excess);
            (_overdrawnSince, _overdrawnSeconds) = (context.Now, 0);
        }
    }

    private void PromoteMostTouched(PolicyContext context, double share)
    {
        long touches = 0;
        foreach (Region region in context.Regions)
        {
            for (int index = 0; index < region.Granules.Length; index++)
            {
                if (region.Usage[index] is { Touches: > 0 } usage && region.IsPaged(region.Granules[index].Level))
                {
                    _touched.Add((region, index), -usage.Touches, default);
                    touches += usage.Touches;
                }
            }
        }

        _touched.Sort();
        for ((int next, double left) = (0, touches * share); next < _touched.Count && left > 0; next++)
        {
            (Region region, int index) = _touched[next];
            TryPromote(context, region, index);
            left -= region.Usage[index].Touches;
        }

        _touched.Clear();
    }

    private static TimeSpan WorstPenalty(PolicyContext context)
    {
        long worst = 0;
        foreach (Region region in context.Regions)
        {
            worst = Math.Max(worst, context.PenaltyOf(region.Tiers[^1]).Ticks);
        }

        return new TimeSpan(worst);
    }

    private static void ForgetOldTouches(PolicyContext context)
    {
        foreach (Region region in context.Regions)
        {
            foreach (ref Usage usage in region.Usage)
            {
                if (usage.LastUsed != context.Now)
                {
                    usage.Touches = 0;
                }

                usage.AwaitsScan &= usage.Touches > 0;
            }
        }
    }

    private void PromoteTouched(PolicyContext context, Region region, bool isStorm)
    {
        for (int index = 0; index < region.Granules.Length; index++)
        {
            int touches = region.Usage[index].Touches;
            bool isScanned = touches >= (region.Usage[index].AwaitsScan ? DenseTouches : SweepingTouches);
            if (!region.IsPaged(region.Granules[index].Level) || (region.Watches[index].IsActive && !isStorm)
                || !(isScanned || IsAmidDenseTouches(region, index)))
            {
                continue;
            }

            if (TryPromote(context, region, index) && isScanned)
            {
                PromoteAhead(context, region, index);
            }
        }
    }

    // An untouched granule counts only between touched ones, so that a hot range does not spread past its ends.
    private static bool IsAmidDenseTouches(Region region, int index)
    {
        int before = 0, after = 0, own = region.Usage[index].Touches, width = 1;
        for (int step = 1; step <= Reach; step++)
        {
            before += TouchesAt(region, index - step, ref width);
            after += TouchesAt(region, index + step, ref width);
        }

        return before + own + after >= DenseTouches * width && (own > 0 || Math.Min(before, after) >= Reach);
    }

    private static int TouchesAt(Region region, int index, ref int width)
    {
        if ((uint)index >= (uint)region.Granules.Length || !region.IsPaged(region.Granules[index].Level))
        {
            return 0;
        }

        width++;
        return region.Usage[index].Touches;
    }

    // The longer the stretch just promoted behind a granule, the surer the scan, and the further to read ahead of it.
    private void PromoteAhead(PolicyContext context, Region region, int index)
    {
        int below = JustPromoted(context, region, index, -1), above = JustPromoted(context, region, index, +1);
        int direction = above > below ? -1 : +1, scanned = Math.Max(below, above);
        int count = Math.Max(Math.Clamp(2 * scanned, MinAhead, DoubledAhead), scanned / ScannedPerAhead);
        for (int step = 1; step <= count && (uint)(index + (step * direction)) < (uint)region.Granules.Length; step++)
        {
            TryPromote(context, region, index + (step * direction));
        }

        if (index + ((count + 1) * direction) is >= 0 and int next && next < region.Granules.Length)
        {
            region.Usage[next].AwaitsScan = region.IsPaged(region.Granules[next].Target);
        }
    }

    private static int JustPromoted(PolicyContext context, Region region, int index, int direction)
    {
        int count = 0;
        const int Longest = MaxAhead * ScannedPerAhead;
        for (index += direction; count < Longest && (uint)index < (uint)region.Granules.Length; index += direction, count++)
        {
            ref readonly Granule granule = ref region.Granules[index];
            if (granule.Target != 0 || (granule.Level == 0 && context.Now - granule.MovedAt > BurstWindow))
            {
                break;
            }
        }

        return count;
    }

    private bool TryPromote(PolicyContext context, Region region, int index)
    {
        if (!region.IsPaged(region.Granules[index].Target))
        {
            return false;
        }

        bool joinsDram = (index > 0 && region.Granules[index - 1].Target == 0)
            || (index + 1 < region.Granules.Length && region.Granules[index + 1].Target == 0);

        // With no mapping to spare, an island is left to come in page by page.
        bool promotes = joinsDram || context.TryTakeMappings(2);
        if (promotes)
        {
            thrash.Promote(context, region, index);
        }

        return promotes;
    }
}
