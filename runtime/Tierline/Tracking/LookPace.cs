namespace Tierline.Tracking;

/// <summary>Decides from a count of major faults, which is cheap to read, when to look for the pages that came back.</summary>
internal sealed class LookPace
{
    private const int FewestFaultsWorthALook = 16;

    // A look reads the page tables of all that is demoted, which takes about two milliseconds a GiB.
    private static readonly TimeSpan ShortestWaitForFew = TimeSpan.FromSeconds(1), WaitPerGibibyte = TimeSpan.FromSeconds(3);

    // The disk is idle during a look. So while promotions go on, most looks are only at the memory next to them.
    private static readonly TimeSpan WaitPerGibibyteIfPromoting = TimeSpan.FromMilliseconds(50);

    // What read-ahead brings in can fill a budget within a second, with no fault to tell of it.
    private static readonly TimeSpan WaitForStreams = TimeSpan.FromMilliseconds(100);

    private long _faultsAtLastLook, _faultsAtLastPoll, _bytesOfWholeLook;
    private TimeSpan _lastLook, _lastPoll, _lastWholeLook;

    // The faults since the last look that the tolerable slowdown has not paid for. They are the whole process's, so the ledger
    // hears of them only when a look has found their pages.
    private double _excess;

    // Whether the faults before the last look came faster than the application can tolerate.
    private bool _isUrgent;

    /// <summary>Whether the present look is only at the memory next to promotions.</summary>
    public bool IsPartial { get; private set; }

    /// <summary>The faults between the last two looks.</summary>
    public int Faults { get; private set; }

    /// <summary>Of the faults before the last look, those that the tolerable slowdown had paid for by then.</summary>
    public int ToleratedFaults { get; private set; }

    /// <summary>Counts memory that the present look has read the page tables of.</summary>
    public void CountLookedAt(long bytes) => _bytesOfWholeLook += IsPartial ? 0 : bytes;

    /// <summary>True if enough faults have happened, or a few have waited long enough. They are then counted as seen.</summary>
    /// <remarks>No policy acts on less than a second's worth of excess faults, so there is no need to look sooner.</remarks>
    public bool ShouldLook(
        long faults, TimeSpan now, TimeSpan coldAfter, double tolerablePerSecond, bool isPromoting, bool readsAhead)
    {
        long fresh = Math.Abs(faults - _faultsAtLastLook);
        _excess = Math.Max(0, _excess - (tolerablePerSecond * (now - _lastPoll).TotalSeconds))
            + Math.Abs(faults - _faultsAtLastPoll);
        (_faultsAtLastPoll, _lastPoll) = (faults, now);
        TimeSpan waited = now - _lastLook;
        double gibibytes = (double)_bytesOfWholeLook / (1 << 30);
        TimeSpan waitForFew = Times.Max(ShortestWaitForFew, WaitPerGibibyte * gibibytes);
        bool affordsWhole = !isPromoting || now - _lastWholeLook >= WaitPerGibibyteIfPromoting * gibibytes;

        // Pages that were read ahead come back without a major fault.
        if (_excess < Math.Max(FewestFaultsWorthALook, _isUrgent && waited < ShortestWaitForFew ? 0 : tolerablePerSecond)
            && waited < (fresh > 0 ? Times.Min(waitForFew, coldAfter * 4) : Times.Max(waitForFew, coldAfter))
            && !(IsPartial && affordsWhole) && !(readsAhead && waited >= WaitForStreams * Math.Max(1, gibibytes)))
        {
            return false;
        }

        (_isUrgent, IsPartial) =
            (_excess >= tolerablePerSecond || fresh > tolerablePerSecond * waited.TotalSeconds, !affordsWhole);
        Faults = (int)Math.Min(fresh, int.MaxValue);
        (ToleratedFaults, _excess) = ((int)Math.Max(0, Faults - _excess), 0);
        (_faultsAtLastLook, _lastLook) = (faults, now);
        (_bytesOfWholeLook, _lastWholeLook) = IsPartial ? (_bytesOfWholeLook, _lastWholeLook) : (0, now);
        return true;
    }
}
