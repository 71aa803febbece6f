using Microsoft.Diagnostics.NETCore.Client;
using Microsoft.Diagnostics.Tracing;
using Microsoft.Diagnostics.Tracing.Parsers.Clr;
using Tierline.Collector.Profiling;
using static Microsoft.Diagnostics.Tracing.Parsers.ClrTraceEventParser;

namespace Tierline.Collector.Events;

/// <summary>Enters the GC's events in an account.</summary>
/// <remarks>
/// Allocations come from the runtime's sampling, which picks one byte in 100 KiB at random and so every really large object.
/// Allocation ticks would name every object over 100 KB, but none that is allocated during a background collection, and a large
/// allocation is what starts one.
/// </remarks>
internal sealed class GcEvents(Account account, EventPipeEventSource source)
{
    private const uint Start = 1, End = 2, Resumed = 3, Sizes = 4, Suspending = 9, Kept = 21, Moved = 22, Region = 23;
    private const uint Sampled = 303;
    private const Keywords Wanted = Keywords.GC | Keywords.GCHeapSurvivalAndMovement | Keywords.AllocationSampling;
    private const int LargeObjectHeap = 3, PinnedHeap = 4;
    private const GCAllocationKind Pinned = (GCAllocationKind)2;

    private readonly LossCounter _losses = new();
    private long _lostBeforeCollection;

    public static EventPipeProvider Provider =>
        EventStream.Runtime(Wanted, Start, End, Resumed, Sizes, Suspending, Kept, Moved, Region, Sampled);

    public void Listen()
    {
        source.Clr.AllocationSampling += data =>
        {
            if (data.AllocationKind != GCAllocationKind.Small)
            {
                Locked<AllocationSampledTraceData>(Allocate)(data);
            }
        };
        source.Clr.GCStart += Locked<GCStartTraceData>(Begin);
        source.Clr.GCStop += Locked<GCEndTraceData>(
            data => account.Ledger.EndCollection(data.Count, isComplete: account.LostEvents == _lostBeforeCollection));
        source.Clr.GCBulkSurvivingObjectRanges += Locked<GCBulkSurvivingObjectRangesTraceData>(Keep);
        source.Clr.GCBulkMovedObjectRanges += Locked<GCBulkMovedObjectRangesTraceData>(Move);
        source.Clr.GCGenerationRange += Locked<GCGenerationRangeTraceData>(NoteRegion);
        source.Clr.GCSuspendEEStart += Locked<GCSuspendEETraceData>(data => account.Gc.Suspend(
            data.Reason is GCSuspendEEReason.SuspendForGC or GCSuspendEEReason.SuspendForGCPrep
                ? data.TimeStampRelativeMSec
                : double.NaN));
        source.Clr.GCRestartEEStop += Locked<GCNoUserDataTraceData>(data => account.Gc.Resume(data.TimeStampRelativeMSec));
        source.Clr.GCHeapStats += Locked<GCHeapStatsTraceData>(data => account.Gc.NoteSizes(
            [data.GenerationSize0, data.GenerationSize1, data.GenerationSize2, data.GenerationSize3, data.GenerationSize4]));
    }

    /// <summary>Wraps a handler, so that it runs under the account's lock and after any loss has been noted.</summary>
    public Action<T> Locked<T>(Action<T> handle) => data =>
    {
        lock (account.Gate)
        {
            int lost = _losses.Advance(source.EventsLost);
            account.Surveys.IsNeeded |= lost > 0;
            account.LostEvents += lost;
            handle(data);
        }
    };

    private void Allocate(AllocationSampledTraceData data) => account.Allocate(
        new AddressRange((long)data.Address, data.ObjectSize),
        data.AllocationKind == Pinned,
        (long)data.TypeID,
        () => data.TypeName,
        RawStack.Of(data));

    private void Begin(GCStartTraceData data)
    {
        account.Gc.Begin(data.TimeStampRelativeMSec, data.Depth, data.Type == GCType.BackgroundGC);
        account.Surveys.ForgetRegions();
        if (data.Depth >= 2)
        {
            _lostBeforeCollection = account.LostEvents;
            account.Ledger.BeginFullCollection(data.Count);
        }
    }

    private void Keep(GCBulkSurvivingObjectRangesTraceData data)
    {
        for (int index = 0; index < data.Count; index++)
        {
            GCBulkSurvivingObjectRangesValues range = data.Values(index);
            account.Ledger.Survive(new AddressRange((long)range.RangeBase, (long)range.RangeLength), distance: 0);
        }
    }

    private void Move(GCBulkMovedObjectRangesTraceData data)
    {
        for (int index = 0; index < data.Count; index++)
        {
            GCBulkMovedObjectRangesValues range = data.Values(index);
            var old = new AddressRange((long)range.OldRangeBase, (long)range.RangeLength);
            account.Ledger.Survive(old, (long)range.NewRangeBase - old.Start);
        }
    }

    private void NoteRegion(GCGenerationRangeTraceData data)
    {
        if (data.Generation is LargeObjectHeap or PinnedHeap)
        {
            var used = new AddressRange((long)data.RangeStart, (long)data.RangeUsedLength);
            account.Surveys.NoteRegion(used, data.Generation == PinnedHeap);
        }
    }
}
