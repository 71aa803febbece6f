using Tierline.Platform;

namespace Tierline.Engine;

/// <summary>
/// The engine's CPU time, and its two caps. Tracking may use a tenth of a core and moving a quarter, each after a burst, so
/// that neither can starve the other.
/// </summary>
internal sealed class CpuCap
{
    public const double TrackingShare = 0.10, MovingShare = 0.25;

    /// <summary>How far promotions, which the application is waiting for, may overdraw the cap on moving.</summary>
    public static readonly TimeSpan Overdraft = TimeSpan.FromSeconds(20);

    private TimeSpan _threadTime;
    private long _totalTicks;
    private int _thread;

    /// <summary>How many times slower than real hardware the processor is, as under emulation.</summary>
    public double Slowness { get; set; } = 1;

    public TokenBucket Tracking { get; } = new(TrackingShare, burst: 3);

    public TokenBucket Moving { get; } = new(MovingShare, burst: 5);

    public TimeSpan Total => new(Volatile.Read(ref _totalTicks));

    public void Charge(TokenBucket cap, TimeSpan now) => cap.Charge(Count().TotalSeconds / Slowness, now);

    /// <summary>Adds to the total what the calling thread has used since its last call, and returns that.</summary>
    public TimeSpan Count()
    {
        TimeSpan time = Kernel.ThreadCpuTime() + ParallelReads.HelpersCpuTime;
        TimeSpan used = _thread == Environment.CurrentManagedThreadId && time > _threadTime ? time - _threadTime : TimeSpan.Zero;
        (_thread, _threadTime) = (Environment.CurrentManagedThreadId, time);
        Volatile.Write(ref _totalTicks, _totalTicks + used.Ticks);
        return used;
    }
}
