using Tierline.Blocks;
using static Tierline.Times;

namespace Tierline.Engine.Jobs;

/// <summary>
/// Looks for touches of swap or storage. The application is stalled on those, so over the CPU cap it only slows down.
/// </summary>
internal sealed class FaultPollJob(Model model, BufferSet buffers, Observer observer, MoveQueue moves, CpuCap cpu) : IJob
{
    /// <summary>At rest, steps are this far apart, and only the count of faults is read between them.</summary>
    public static readonly TimeSpan LongestRest = TimeSpan.FromSeconds(1);

    public static readonly TimeSpan BusyFor = TimeSpan.FromMilliseconds(100);

    // How soon touches are noticed: while they come too fast, in the seconds after, and at rest, where waking is the whole cost.
    private static readonly TimeSpan BusyPoll = TimeSpan.FromMilliseconds(2), WaryPoll = TimeSpan.FromMilliseconds(25);
    private static readonly TimeSpan RestingPoll = TimeSpan.FromMilliseconds(100), WaryFor = TimeSpan.FromSeconds(10);

    // Fewer than these between two glances can wait for the next step.
    private const int BurstFaults = 16;

    private TimeSpan _dueAt, _busyUntil;
    private long _faults;

    public TimeSpan Wait => !model.HasPagedMemory ? TimeSpan.MaxValue
        : _dueAt - model.Now + (model.Now >= _busyUntil && observer.FaultsTellOfTouches ? LongestRest : default);

    public TimeSpan GlanceInterval => !MayFault ? TimeSpan.MaxValue : model.Now < _busyUntil + WaryFor ? WaryPoll : RestingPoll;

    private bool MayFault => model.HasPagedMemory || buffers.Idle.Count > 0;

    public bool SeesBurst() => -_faults + (_faults = observer.CountFaults()) >= BurstFaults;

    public bool TryRun()
    {
        TimeSpan now = model.Now;
        if (!model.HasPagedMemory || now < _dueAt)
        {
            return false;
        }

        TimeSpan promotingUntil = (moves.PromotedAt + BusyFor) ?? default;
        _busyUntil = Max(_busyUntil, promotingUntil);

        // A few strays are no sign that more will follow. A second's worth of the slowdown is.
        TimeSpan before = model.Ledger.Total(Cost.Faults);
        bool touched = observer.PollTouches(buffers.Active, isPromoting: now < promotingUntil);
        bool isStorm = (model.Ledger.Total(Cost.Faults) - before).TotalSeconds >= model.Ledger.Slowdown;
        _busyUntil = touched && (isStorm || now < _busyUntil) ? now + BusyFor : _busyUntil;
        TimeSpan took = model.Now - now, interval = now < _busyUntil ? BusyPoll : GlanceInterval;
        _dueAt = model.Now + Max(interval, cpu.Tracking.Pause(now) > TimeSpan.Zero ? took / CpuCap.TrackingShare * 2 : took);
        return touched;
    }
}
