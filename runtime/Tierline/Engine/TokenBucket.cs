namespace Tierline.Engine;

/// <summary>
/// Allows a burst, and after that a steady rate. Work is charged when it is done, so the bucket can be overdrawn.
/// </summary>
internal sealed class TokenBucket(double perSecond, double burst)
{
    private double _spent;
    private TimeSpan _settledAt;

    /// <summary>How long from <paramref name="now"/> until the overdraft is repaid.</summary>
    public TimeSpan Pause(TimeSpan now) => TimeSpan.FromSeconds(Math.Max(0, Spent(now) - burst) / perSecond);

    public void Charge(double amount, TimeSpan now) => (_spent, _settledAt) = (Spent(now) + amount, now);

    private double Spent(TimeSpan now) => Math.Max(0, _spent - ((now - _settledAt).TotalSeconds * perSecond));
}
