using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Policies;
using Tierline.Settings;
using static Tierline.Times;

namespace Tierline.Engine.Jobs;

/// <summary>Reads the accessed bits and runs the policy, as often as that asks while there is anything to gain.</summary>
/// <remarks>
/// A reading of smaps takes milliseconds, since the kernel walks every mapping below the last that is watched. Accessed bits
/// keep, so in a heap whose saving has lately changed little, scans are put off by up to a few cold times to save that. Trims
/// follow scans, so that also slows pages that only leave and come back.
/// </remarks>
internal sealed class ScanJob(Model model, BufferSet buffers, Observer observer, MemoryPressure pressure, MoveQueue moves) : IJob
{
    private const double ShareOfACoreAtRest = 0.001;

    // New memory takes this long to be found cold, or to be searched for idle pages.
    private const int BusyForColdTimes = 4;

    // Two granules are the drift of a steady program, and so is a small share of what it has saved. Stray touches wear the
    // saving down all the time, so a fall has to be larger.
    private const long NoticedBytes = 2 * Granule.LiveBytes, NoticedShare = 16, NoticedFalls = 4;

    private static readonly TimeSpan FirstDelay = TimeSpan.FromMilliseconds(200);

    private TimeSpan _dueAt = TimeSpan.MaxValue, _changedAt;
    private long _savedAtChange, _promotedAtScan, _arrivedAtChange, _wakings, _promotions, _updates;
    private HeapSettings _settings = model.Settings;
    private bool _isAtRest;

    public TimeSpan LastRun { get; private set; }

    public TimeSpan Wait => FindDueTime() - model.Now;

    private long SavedBytes =>
        model.Counters.DemotedBytes - model.Counters.PromotedBytes - (model.Counters.SlowAccesses * Kernel.PageBytes);

    private long Noticed => Math.Max(NoticedBytes, _savedAtChange / NoticedShare);

    public bool TryRun()
    {
        // While promotions go on a scan gives way to them, but not for long.
        TimeSpan now = model.Now;
        if (now - FindDueTime() < (moves.IsPromoting ? model.Settings.CheckInterval : TimeSpan.Zero))
        {
            return false;
        }

        // If the scan throws, moves go on until it is due again.
        _dueAt = now + model.Settings.CheckInterval;

        // The last buffer may have been disposed since this step began, and a policy may count on a region.
        if (buffers.PinAll() is { Count: > 0 } pinned)
        {
            TimeSpan wait = !_settings.Enabled ? EndWatches(pinned)
                : buffers.IsReadByGc && observer.OpenGcWindow(pinned) is { Ticks: > 0 } window ? window
                : Scan(pinned, now);
            _dueAt = model.Now + wait;
            buffers.UnpinAll();
        }

        return true;
    }

    // The policy's wish stands, unless something has happened since that it could not foresee.
    private TimeSpan FindDueTime()
    {
        TimeSpan now = model.Now, check = model.Settings.CheckInterval;
        bool hasWoken = _wakings != (_wakings = buffers.Wakings);
        bool hasNew = buffers.ArrivedBytes - _arrivedAtChange >= (_isAtRest ? Noticed : 1);
        bool isChanged = !ReferenceEquals(_settings, _settings = model.Settings);
        if (hasNew || hasWoken || isChanged)
        {
            _arrivedAtChange = buffers.ArrivedBytes;
            NoteChange();
            _dueAt = Min(_dueAt, now + (hasNew ? Min(check, FirstDelay) : check));
        }

        // After a promotion, the hot set may have moved.
        bool hasPromoted = _promotions != (_promotions = moves.Promotions)
            && (!_isAtRest || model.Counters.PromotedBytes - _promotedAtScan >= Noticed);
        _dueAt = hasPromoted ? Min(_dueAt, now + (check / 2)) : _dueAt;
        return _dueAt = _updates != (_updates = pressure.Updates) && pressure.IsTight ? Min(_dueAt, LastRun + check) : _dueAt;
    }

    private void NoteChange() => (_changedAt, _savedAtChange) = (model.Now, SavedBytes);

    // Only a change of the settings makes another scan worth while.
    private TimeSpan EndWatches(List<TrackedBuffer> pinned)
    {
        observer.EndWatches(pinned);
        return TimeSpan.FromDays(1);
    }

    private TimeSpan Scan(List<TrackedBuffer> pinned, TimeSpan start)
    {
        TimeSpan wait = observer.Scan(pinned);
        (LastRun, _promotedAtScan) = (start, model.Counters.PromotedBytes);

        if (SavedBytes - _savedAtChange >= Noticed || _savedAtChange - SavedBytes >= Noticed * NoticedFalls)
        {
            NoteChange();
        }

        // A policy that asks for a scan sooner than usual has its reasons, as a budget has.
        HeapSettings settings = model.Settings;
        _isAtRest = buffers.Idle.Count > 0
            || (start - _changedAt >= settings.ColdAfter * BusyForColdTimes && wait >= settings.ColdAfter / 5
                && settings is { FastBudget: null, Policy: PolicyCatalog.Default });

        // The rest grows with the time for which nothing has happened.
        TimeSpan longest = Min(Max((start - _changedAt) / BusyForColdTimes, settings.ColdAfter), settings.ColdAfter * 4);
        TimeSpan affordable = Min((model.Now - start) / ShareOfACoreAtRest, longest);
        return _isAtRest && !pressure.IsTight ? Max(wait, affordable) : wait;
    }
}
