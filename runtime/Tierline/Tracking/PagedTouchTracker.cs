using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tracking;

/// <summary>
/// Counts touches of memory on swap or storage. Each brings exactly its own page back, so the pages that are mapped again
/// are the touches. The process's count of major faults, which costs one system call, says when it is worth looking.
/// </summary>
internal sealed class PagedTouchTracker(Kernel kernel)
{
    private const int GranulesPerCall = 64;
    private const int FewestFaultsWorthALook = 16;

    // A look reads the page tables of all that is demoted, which takes about a millisecond a GiB.
    private static readonly TimeSpan ShortestWaitForFew = TimeSpan.FromSeconds(1), WaitPerGibibyte = TimeSpan.FromSeconds(1);

    // The disk is idle during a look. So while promotions go on, most looks are only at the memory next to them.
    private static readonly TimeSpan WaitPerGibibyteIfPromoting = TimeSpan.FromMilliseconds(50), Lately = TimeSpan.FromSeconds(1);

    // What read-ahead brings in can fill a budget within a second, with no fault to tell of it.
    private static readonly TimeSpan WaitForStreams = TimeSpan.FromMilliseconds(100);

    private long _faultsAtLastLook, _faultsAtLastPoll, _bytesOfWholeLook;
    private TimeSpan _lastLook, _lastPoll, _lastWholeLook;

    // The faults since the last look that the tolerable slowdown has not paid for.
    private double _excess;

    // Whether the faults before the last look came faster than the application can tolerate.
    private bool _isUrgent;
    private bool _isPartial;

    /// <summary>The faults between the last two looks.</summary>
    public int Faults { get; private set; }

    /// <summary>Of the faults before the last look, those that the tolerable slowdown had paid for by then.</summary>
    public int ToleratedFaults { get; private set; }

    /// <summary>True if enough faults have happened, or a few have waited long enough. They are then counted as seen.</summary>
    /// <remarks>No policy acts on less than a second's worth of excess faults, so there is no need to look sooner.</remarks>
    public bool ShouldLook(
        TimeSpan now, TimeSpan coldAfter, double tolerablePerSecond, bool isPromoting, bool readsAhead)
    {
        long faults = kernel.Filter.Bars(CallFilter.Usage) ? 0 : Kernel.MajorFaultsOfOtherThreads();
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
            && !(_isPartial && affordsWhole) && !(readsAhead && waited >= WaitForStreams * Math.Max(1, gibibytes)))
        {
            return false;
        }

        (_isUrgent, _isPartial) =
            (_excess >= tolerablePerSecond || fresh > tolerablePerSecond * waited.TotalSeconds, !affordsWhole);
        Faults = (int)Math.Min(fresh, int.MaxValue);
        (ToleratedFaults, _excess) = ((int)Math.Max(0, Faults - _excess), 0);
        (_faultsAtLastLook, _lastLook) = (faults, now);
        (_bytesOfWholeLook, _lastWholeLook) = _isPartial ? (_bytesOfWholeLook, _lastWholeLook) : (0, now);
        return true;
    }

    /// <summary>Adds the new touches to their granules, and returns how many there were.</summary>
    public int Count(Region region, TimeSpan now)
    {
        int total = 0;
        Span<int> mapped = stackalloc int[GranulesPerCall];
        for (int first = 0; first < region.Granules.Length;)
        {
            Run run = region.RunAt(first, first + GranulesPerCall);
            first = run.End;
            if (!region.IsPaged(region.Granules[run.First].Level) || (_isPartial && !AdjoinsPromotion(region, run, now)))
            {
                continue;
            }

            _bytesOfWholeLook += _isPartial ? 0 : region.RangeOf(run).Length;
            bool counted = kernel.PageMap.TryCountMapped(region.RangeOf(run), region.GranuleBytes, mapped);
            for (int offset = 0; offset < run.Count; offset++)
            {
                ref Granule granule = ref region.Granules[run.First + offset];
                int pages = counted
                    ? mapped[offset]
                    : (int)(kernel.ResidentBytes(region.RangeOf(run.First + offset)) / Kernel.PageBytes);
                int touches = pages - granule.ReturnedPages;

                // A granule with another target is being moved, and its pages are the mover's doing.
                if (touches > 0 && granule.Target == granule.Level && !granule.IsMaskPending && region.IsPaged(granule.Level))
                {
                    granule.Touch(Tracker.Role, touches, now);
                    total += touches;
                }

                granule.Edit(Tracker.Role).ReturnedPages = (ushort)pages;
            }
        }

        return total;
    }

    private static bool AdjoinsPromotion(Region region, Run run, TimeSpan now)
    {
        return region.Granules[run.First].Target > 0 && (IsPromoted(run.First - 1) || IsPromoted(run.End));

        bool IsPromoted(int index) => (uint)index < (uint)region.Granules.Length
            && region.Granules[index] is { Target: 0 } granule && (granule.Level > 0 || now - granule.MovedAt < Lately);
    }
}
