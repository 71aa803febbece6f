using Tierline.Blocks;

namespace Tierline.Policies;

/// <summary>
/// Suspends demotion while it does more harm than good, as PET §6.2 proposes. Memory that comes back soon after a
/// demotion has bounced. One bounce is a change of phase; a second in a row is thrashing.
/// </summary>
internal sealed class ThrashDetector
{
    // Memory that has bounced for long still leaves after sixteen cold times, once its use ends.
    private const int MaxDoublings = 4;

    // Some of any large demotion is needed again by chance; a quarter of it is not.
    private const double ThrashingShare = 0.25;

    // Two rounds of leaving and coming back: for this long counts are remembered, and demotion is suspended.
    private const int PeriodInColdTimes = 4;

    private double _demoted, _bounced;
    private TimeSpan _decayedAt, _suspendedUntil;

    public bool IsSuspended { get; private set; }

    /// <summary>How long a granule must be idle before it leaves DRAM: twice as long after each repeated bounce.</summary>
    public static TimeSpan Patience(PolicyContext context, Usage usage) =>
        usage.StartsCold ? TimeSpan.Zero : context.ColdAfter * (1 << Math.Clamp(usage.Bounces - 1, 0, MaxDoublings));

    public void CountDemoted(int granules) => _demoted += granules;

    public void Promote(PolicyContext context, Region region, int index)
    {
        ref Usage usage = ref region.Usage[index];
        bool bounced = context.Now - region.Granules[index].MovedAt < context.ColdAfter * 2;
        usage.Bounces = bounced ? (byte)Math.Min(usage.Bounces + 1, byte.MaxValue) : (byte)0;
        _bounced += usage.Bounces > 1 ? 1 : 0;
        region.SetTarget(new Run(index, 1), 0);
    }

    public void Update(PolicyContext context)
    {
        TimeSpan period = context.ColdAfter * PeriodInColdTimes;
        if (_bounced >= 1 && _bounced >= _demoted * ThrashingShare)
        {
            (_suspendedUntil, _demoted, _bounced) = (context.Now + period, 0, 0);
        }

        double decay = Math.Pow(0.5, (context.Now - _decayedAt) / period);
        (_demoted, _bounced, _decayedAt) = (_demoted * decay, _bounced * decay, context.Now);
        IsSuspended = context.Now < _suspendedUntil;
    }
}
