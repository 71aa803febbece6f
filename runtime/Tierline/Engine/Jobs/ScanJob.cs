using Tierline.Blocks;
using Tierline.Policies;
using Tierline.Settings;
using static Tierline.Times;

namespace Tierline.Engine.Jobs;

/// <summary>Reads the accessed bits and runs the policy, as often as that asks while there is anything to gain.</summary>
/// <remarks>
/// A reading of smaps takes milliseconds, since the kernel walks every mapping below the last that is watched. Accessed bits
/// keep, so in a heap where little has lately come or moved, scans are put off by up to the cold time to save that.
/// </remarks>
internal sealed class ScanJob(Model model, BufferSet buffers, Observer observer, MemoryPressure pressure, SampleJob sample) : IJob
{
    private const double ShareOfACoreAtRest = 0.001;

    // New memory takes this long to be found cold, or to be searched for idle pages.
    private const int BusyForColdTimes = 4;

    // Less than two granules in that time is the drift of a steady program.
    private const long NoticedBytes = 2 * Granule.LiveBytes;

    private TimeSpan _dueAt = TimeSpan.MaxValue, _changedAt;
    private long _movedAtChange;

    public TimeSpan LastRun { get; private set; }

    /// <summary>While promotions go on a scan gives way to them, but not for long.</summary>
    public bool GivesWay { get; set; }

    public TimeSpan Wait => _dueAt - model.Now;

    private long MovedBytes => model.Counters.DemotedBytes + model.Counters.PromotedBytes;

    public void RunBy(TimeSpan time) => _dueAt = Min(_dueAt, time);

    /// <summary>Says that there is new memory to look at.</summary>
    public void NoteChange() => (_changedAt, _movedAtChange) = (model.Now, MovedBytes);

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

        if (MovedBytes - _movedAtChange >= NoticedBytes)
        {
            NoteChange();
        }

        // A policy that asks for a scan sooner than usual has its reasons, as a budget has.
        HeapSettings settings = model.Settings;
        bool isAtRest = buffers.Idle.Count > 0
            || (start - _changedAt >= settings.ColdAfter * BusyForColdTimes && wait >= settings.ColdAfter / 5
                && settings is { FastBudget: null, Policy: PolicyCatalog.Default });
        TimeSpan affordable = Min((model.Now - start) / ShareOfACoreAtRest, settings.ColdAfter);
        return isAtRest && !pressure.IsTight ? Max(wait, affordable) : wait;
    }
}
