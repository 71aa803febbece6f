using Tierline.Blocks;

namespace Tierline.Policies;

/// <summary>Keeps memory from leaving DRAM where that would do more harm than good.</summary>
/// <remarks>
/// <list type="number">
/// <item>Memory that is needed again within a few cold times of going cold has bounced, whether or not it had left.</item>
/// <item>After two bounces in a row, it must be idle for twice as long as it was before the last. That is its refault distance,
/// by which the kernel's workingset code protects a page too.</item>
/// <item>If a quarter of what was demoted bounces so, all demotion is suspended for a while, as PET §6.2 proposes.</item>
/// <item>It is suspended too while the ledger owes much for promotions, so a sweep that is rare but dear is paid for.</item>
/// </list>
/// </remarks>
internal sealed class ThrashDetector
{
    // Memory that stays away for longer has been worth its writes. Twice this is the longest that any must be idle.
    private const int BounceInColdTimes = 8;

    // Some of any large demotion is needed again by chance; a quarter of it is not.
    private const double ThrashingShare = 0.25;

    // Two rounds of leaving and coming back: for this long counts are remembered, and demotion is suspended.
    private const int PeriodInColdTimes = 4;

    private double _demoted, _bounced;
    private TimeSpan _decayedAt, _suspendedUntil;

    public bool IsThrashing { get; private set; }

    public bool IsSuspended { get; private set; }

    /// <summary>How long a granule must be idle before it leaves DRAM.</summary>
    public static TimeSpan Patience(PolicyContext context, Usage usage) => usage.StartsCold ? TimeSpan.Zero
        : context.ColdAfter * (usage.Recurs
            ? Math.Clamp(2 * usage.IdleSeconds / context.ColdAfter.TotalSeconds, 2, 2 * BounceInColdTimes)
            : 1);

    /// <summary>A granule that was found cold is in use again, and had not left DRAM.</summary>
    public static void NoteWaking(PolicyContext context, ref Usage usage)
    {
        TimeSpan idle = context.Now - usage.LastUsed;
        NoteReturn(context, ref usage, idle, away: idle - context.ColdAfter);
    }

    public void CountDemoted(int granules) => _demoted += granules;

    public void Promote(PolicyContext context, Region region, int index)
    {
        ref Usage usage = ref region.Usage[index];
        if (region.Granules[index] is { Level: > 0 } granule)
        {
            TimeSpan away = context.Now - granule.MovedAt;
            NoteReturn(context, ref usage, TimeSpan.FromSeconds(usage.IdleSeconds) + away, away);
            _bounced += usage.Recurs ? 1 : 0;
        }
        else
        {
            NoteWaking(context, ref usage);
        }

        usage.IsCold = false;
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
        IsThrashing = context.Now < _suspendedUntil;
        IsSuspended = IsThrashing || (!context.IsShortOfMemory && context.Ledger.IsRepaying(context.Now));
    }

    private static void NoteReturn(PolicyContext context, ref Usage usage, TimeSpan idle, TimeSpan away)
    {
        bool hasBounced = away < context.ColdAfter * BounceInColdTimes;
        usage.Bounces = hasBounced ? (byte)Math.Min(usage.Bounces + 1, byte.MaxValue) : (byte)0;
        usage.IdleSeconds = (float)idle.TotalSeconds;
    }
}
