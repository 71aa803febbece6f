using System.Diagnostics.Tracing;
using Tierline.Blocks;
using Tierline.Engine;

namespace Tierline.Diagnostics;

// What the library calls. Each asks first whether anyone listens, because putting a payload together may allocate.
internal sealed partial class TierlineEventSource
{
    private static readonly TimeSpan TotalsInterval = TimeSpan.FromSeconds(1);

    private readonly Lock _gate = new();
    private Timer? _totals;

    [NonEvent]
    public void Created(HeapCore heap)
    {
        if (IsEnabled(EventLevel.Informational, Keywords.Heaps))
        {
            IEnumerable<string> tiers = heap.Tiers.Statuses.Where(tier => tier.Problem is null).Select(tier => tier.Tier.Name);
            HeapCreated(heap.Name, heap.Settings.Policy, string.Join(' ', tiers));
        }
    }

    [NonEvent]
    public void Admitted(Allocation buffer)
    {
        if (IsEnabled(EventLevel.Verbose, Keywords.Buffers))
        {
            BufferAllocated(buffer.Heap.Name, buffer.Id, buffer.Site.Name, buffer.Site.Origin.Name, buffer.Contents.Length);
        }
    }

    [NonEvent]
    public void Released(Allocation buffer)
    {
        if (IsEnabled(EventLevel.Verbose, Keywords.Buffers))
        {
            BufferReleased(buffer.Heap.Name, buffer.Id);
        }
    }

    [NonEvent]
    public void Leaked(Allocation buffer)
    {
        if (IsEnabled(EventLevel.Warning, Keywords.Buffers))
        {
            BufferLeaked(buffer.Heap.Name, buffer.Id, buffer.Site.Name, buffer.Site.Origin.Name, buffer.Contents.Length);
        }
    }

    [NonEvent]
    public void Moved(Allocation buffer, Tier from, Tier to, bool isPromotion, long bytes, bool failed)
    {
        if (bytes > 0 && IsEnabled(EventLevel.Verbose, Keywords.Moves))
        {
            if (isPromotion)
            {
                Promoted(buffer.Heap.Name, buffer.Id, buffer.Site.Name, from.Name, to.Name, bytes);
            }
            else
            {
                Demoted(buffer.Heap.Name, buffer.Id, buffer.Site.Name, from.Name, to.Name, bytes);
            }
        }

        if (failed && IsEnabled(EventLevel.Warning, Keywords.Moves))
        {
            MoveFailed(buffer.Heap.Name, buffer.Id, buffer.Site.Name, from.Name, to.Name);
        }
    }

    protected override void OnEventCommand(EventCommandEventArgs command)
    {
        lock (_gate)
        {
            if (command.Command == EventCommand.Enable && _totals is null)
            {
                using AsyncFlowControl flow = ExecutionContext.SuppressFlow();

                // Static, because a lambda that used this would be an instance method, and so be taken for an event.
                _totals = new Timer(
                    static log => BackgroundThread.Try(static log => log.WriteTotals(), (TierlineEventSource)log!),
                    this,
                    TotalsInterval,
                    Timeout.InfiniteTimeSpan);
            }
        }
    }

    protected override void Dispose(bool disposing)
    {
        base.Dispose(disposing);
        lock (_gate)
        {
            _totals?.Dispose();
            _totals = null;
        }
    }

    // The timer is set anew each time, so that rounds never overlap and it ends when the last listener has gone.
    [NonEvent]
    private void WriteTotals()
    {
        foreach (HeapCore heap in IsEnabled(EventLevel.Informational, Keywords.Totals) ? HeapRegistry.List() : [])
        {
            (Counters counts, TieringSnapshot snapshot) = (heap.Model.Counters, heap.Snapshots.Get());
            HeapTotals(
                heap.Name, counts.Demotions, counts.Promotions, counts.FailedMoves, counts.SlowAccesses,
                heap.EngineCpuTime.TotalSeconds, heap.IsThrashing, heap.EngineProblem ?? "");
            foreach (TierSnapshot tier in snapshot.Tiers.Where(tier => tier.IsAvailable || tier.Bytes > 0))
            {
                TierBytes(heap.Name, tier.Name, tier.Bytes, tier.Problem ?? "");
            }

            foreach (SiteUsage usage in SiteUsage.Of(snapshot.Buffers))
            {
                SiteBytes(heap.Name, usage.Site, usage.Tier, usage.Bytes);
            }
        }

        lock (_gate)
        {
            if (IsEnabled())
            {
                _totals?.Change(TotalsInterval, Timeout.InfiniteTimeSpan);
            }
            else
            {
                _totals?.Dispose();
                _totals = null;
            }
        }
    }
}
