using static Tierline.Times;

namespace Tierline.Engine.Jobs;

/// <summary>
/// Looks for touches of swap or storage. The application is stalled on those, so over the CPU cap it only slows down.
/// </summary>
internal sealed class FaultPollJob(Model model, BufferSet buffers, Observer observer, CpuCap cpu) : IJob
{
    public static readonly TimeSpan BusyFor = TimeSpan.FromMilliseconds(100);

    // How soon touches are noticed: at rest, and while they are happening.
    private static readonly TimeSpan QuietPoll = TimeSpan.FromMilliseconds(25), BusyPoll = TimeSpan.FromMilliseconds(2);

    private TimeSpan _dueAt, _busyUntil, _promotingUntil;

    public TimeSpan Wait => model.HasPagedMemory ? _dueAt - model.Now : TimeSpan.MaxValue;

    public void NotePromotion() => _busyUntil = _promotingUntil = model.Now + BusyFor;

    public bool TryRun()
    {
        TimeSpan now = model.Now;
        if (!model.HasPagedMemory || now < _dueAt)
        {
            return false;
        }

        bool touched = observer.PollTouches(buffers.Active, isPromoting: now < _promotingUntil);
        _busyUntil = touched ? now + BusyFor : _busyUntil;
        TimeSpan took = model.Now - now,
            interval = now < _busyUntil ? BusyPoll : buffers.Idle.Count > 0 ? IdleBuffers.Poll : QuietPoll;
        _dueAt = model.Now + Max(interval, cpu.Tracking.Pause(now) > TimeSpan.Zero ? took / CpuCap.TrackingShare * 2 : took);
        return touched;
    }
}
