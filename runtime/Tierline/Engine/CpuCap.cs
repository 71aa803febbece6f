using Tierline.Platform;

namespace Tierline.Engine;

/// <summary>Holds the engine to a tenth of one core, after a burst of two seconds' work.</summary>
internal sealed class CpuCap
{
    public const double Share = 0.10;

    public static readonly TimeSpan Burst = TimeSpan.FromSeconds(2);

    private readonly TokenBucket _seconds = new(Share, Burst.TotalSeconds);
    private TimeSpan _threadTime;
    private long _totalTicks;
    private int _thread;

    public TimeSpan Total => new(Volatile.Read(ref _totalTicks));

    /// <summary>How long the engine must pause before more tracking or demotion.</summary>
    public TimeSpan Pause { get; private set; }

    /// <summary>True if work that the application is waiting for has overdrawn a whole burst.</summary>
    public bool IsExhausted => Pause > Burst / Share;

    /// <summary>Charges what the calling thread has used since its last call.</summary>
    public void ChargeThread(TimeSpan now)
    {
        TimeSpan time = Kernel.ThreadCpuTime();
        Charge(_thread == Environment.CurrentManagedThreadId && time > _threadTime ? time - _threadTime : TimeSpan.Zero, now);
        (_thread, _threadTime) = (Environment.CurrentManagedThreadId, time);
    }

    public void Charge(TimeSpan used, TimeSpan now)
    {
        _seconds.Charge(used.TotalSeconds, now);
        Pause = _seconds.Pause(now);
        Volatile.Write(ref _totalTicks, _totalTicks + used.Ticks);
    }
}
