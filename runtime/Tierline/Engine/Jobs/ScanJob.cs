using static Tierline.Times;

namespace Tierline.Engine.Jobs;

/// <summary>Reads the accessed bits and runs the policy, as often as that asks.</summary>
internal sealed class ScanJob(Model model, BufferSet buffers, Observer observer, MemoryPressure pressure, SampleJob sample) : IJob
{
    private const double ShareBesideIdleBuffers = 0.002;

    private TimeSpan _dueAt = TimeSpan.MaxValue;

    public TimeSpan LastRun { get; private set; }

    /// <summary>While promotions go on a scan gives way to them, but not for long.</summary>
    public bool GivesWay { get; set; }

    public TimeSpan Wait => _dueAt - model.Now;

    public void RunBy(TimeSpan time) => _dueAt = Min(_dueAt, time);

    public bool TryRun()
    {
        TimeSpan now = model.Now;
        if (now - _dueAt < (GivesWay ? model.Settings.CheckInterval : TimeSpan.Zero))
        {
            return false;
        }

        // If the scan throws, moves go on until it is due again.
        _dueAt = now + model.Settings.CheckInterval;

        // The last buffer may have been disposed since this step began, and a policy may count on a region.
        if (buffers.PinAll() is { Count: > 0 } pinned)
        {
            TimeSpan wait =
                buffers.IsReadByGc && observer.OpenGcWindow(pinned) is { Ticks: > 0 } window ? window : Scan(pinned, now);
            _dueAt = model.Now + wait;
            buffers.UnpinAll();
        }

        return true;
    }

    private TimeSpan Scan(List<TrackedBuffer> pinned, TimeSpan start)
    {
        TimeSpan wait = observer.Scan(pinned);
        LastRun = start;
        sample.Postpone();

        // The kernel prints every mapping below the last that is watched, those of idle buffers too.
        return buffers.Idle.Count == 0 || pressure.IsTight
            ? wait
            : Max(wait, Min((model.Now - start) / ShareBesideIdleBuffers, model.Settings.ColdAfter));
    }
}
