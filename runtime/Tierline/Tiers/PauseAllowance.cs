namespace Tierline.Tiers;

/// <summary>Spaces pauses so that they and the page faults of demoted memory stay within the tolerable slowdown.</summary>
internal sealed class PauseAllowance
{
    // The rest is left for the application's first touches after accessed bits are cleared.
    private const double Share = 0.9;

    // What is not spent is saved up for this long. A heap begins with one second's worth.
    private const double BurstSeconds = 10, FirstSeconds = 1, MostHeldByFaultsSeconds = 1;
    private const int MaxDoublings = 7;

    private static readonly TimeSpan FirstBackoff = TimeSpan.FromMilliseconds(500);

    private double? _debtSeconds;
    private TimeSpan _settledAt, _backOffUntil;

    /// <summary>Pauses in a row that were given up.</summary>
    public int Abandoned { get; private set; }

    /// <summary>How long until the slowdown, which is not zero, affords another pause.</summary>
    public TimeSpan Wait(TimeSpan now, double slowdown) => Times.Max(
        _backOffUntil - now,
            TimeSpan.FromSeconds(Math.Clamp((Debt(now, slowdown) / (slowdown * Share)) - BurstSeconds, 0, 3600)));

    public bool IsBackingOff(TimeSpan now) => now < _backOffUntil;

    public void ChargePause(TimeSpan held, TimeSpan now, double slowdown) =>
        (_debtSeconds, _settledAt) = (Debt(now, slowdown) + held.TotalSeconds, now);

    /// <summary>A storm of faults is ended by promotions, and should not hold pauses back for long after that.</summary>
    public void ChargeFaults(TimeSpan cost, TimeSpan now, double slowdown)
    {
        double debt = Debt(now, slowdown), most = (BurstSeconds + MostHeldByFaultsSeconds) * slowdown * Share;
        (_debtSeconds, _settledAt) = (Math.Max(debt, Math.Min(debt + cost.TotalSeconds, most)), now);
    }

    public void NoteCompleted() => Abandoned = 0;

    /// <summary>One may be bad luck. From the second on, each doubles the wait, up to about a minute.</summary>
    public void NoteAbandoned(TimeSpan now) =>
        _backOffUntil = ++Abandoned < 2 ? now : now + (FirstBackoff * (1 << Math.Min(Abandoned - 2, MaxDoublings)));

    private double Debt(TimeSpan now, double slowdown) =>
        Math.Max(0, (_debtSeconds ?? (BurstSeconds - FirstSeconds) * slowdown * Share)
            - ((now - _settledAt).TotalSeconds * slowdown * Share));
}
