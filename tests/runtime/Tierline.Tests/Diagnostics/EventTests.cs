using System.Collections.Concurrent;
using System.Diagnostics.Tracing;
using System.Globalization;
using Tierline.Blocks;
using Tierline.Diagnostics;
using Tierline.Engine;
using Tierline.Platform;

namespace Tierline.Tests.Diagnostics;

public sealed class EventTests
{
    [Fact]
    public void The_source_is_well_formed() =>
        Assert.Contains("MoveFailed", EventSource.GenerateManifest(typeof(TierlineEventSource), "", EventManifestOptions.Strict));

    [SkippableFact]
    public void A_buffer_s_life_is_a_series_of_events()
    {
        using var listener = new Listener(EventLevel.Verbose, (EventKeywords)7);
        using var rig = new Rig(options => options.Name = "life");
        TieredBuffer<byte> buffer = rig.Heap.Allocate<byte>(4 * MiB, "b", TierHint.None, "M", "F", 1).Filled();
        long id = buffer.GetSnapshot().Id;

        rig.Refuse = call => call == nameof(Advice.Random) ? Errno.NotPermitted : Errno.None;
        buffer.Demote();
        rig.Refuse = _ => Errno.None;
        buffer.Demote();
        buffer.Prefetch();
        rig.Heap.Core.Allocations.ReportLeak(rig.Heap.Core.Allocations.List().Single());
        buffer.Dispose();
        rig.Heap.Dispose();

        Assert.Equal(
            [
                "HeapCreated life|adaptive|dram storage",
                $"BufferAllocated life|{id}|b|M (F:1)|4194304",
                $"MoveFailed life|{id}|b|dram|storage",
                $"Demoted life|{id}|b|dram|storage|4194304",
                $"Promoted life|{id}|b|storage|dram|4194304",
                $"BufferLeaked life|{id}|b|M (F:1)|4194304",
                $"BufferReleased life|{id}",
                "HeapDisposed life",
            ],
            listener.Lines.Where(line => line.Contains(" life")));
    }

    [SkippableFact]
    public void A_listener_that_comes_late_gets_the_totals()
    {
        using var rig = new Rig(options => options.Name = "late");
        rig.Own(rig.Heap.Allocate<byte>(8 * MiB, "b", TierHint.None, "M", "F", 1).Filled()).Demote(0, 2 * MiB);

        using var listener = new Listener(EventLevel.Informational, (EventKeywords)8);

        Assert.True(SpinWait.SpinUntil(() => Lines().Count() >= 5, TimeSpan.FromMinutes(1)));
        Assert.Equal(
            [
                "HeapTotals late|1|0|0|0|0|False|",
                "TierBytes late|dram|6291456|",
                "TierBytes late|storage|2097152|",
                "SiteBytes late|M (F:1)|dram|6291456",
                "SiteBytes late|M (F:1)|storage|2097152",
            ],
            Lines().Take(5));

        IEnumerable<string> Lines() => listener.Lines.Where(line => line.Contains(" late|"));
    }

    [SkippableFact]
    public void Without_a_listener_reporting_a_move_allocates_nothing()
    {
        using var rig = new Rig();
        rig.Allocate(4);
        Allocation buffer = rig.Heap.Core.Allocations.List().Single();
        BytesAllocated();

        Assert.Equal(0, BytesAllocated());
        using var listener = new Listener(EventLevel.Verbose, (EventKeywords)7);
        Assert.NotEqual(0, BytesAllocated());

        long BytesAllocated()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            TierlineEventSource.Log.Admitted(buffer);
            TierlineEventSource.Log.Moved(buffer, Tier.Dram, Tier.Storage, isPromotion: false, MiB, failed: true);
            rig.Heap.Core.Faults.NoteDemotion(buffer, Tier.Storage, MiB, failed: false);
            TierlineEventSource.Log.Released(buffer);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }
    }

    private sealed class Listener : EventListener
    {
        public Listener(EventLevel level, EventKeywords keywords)
        {
            Assert.Equal(("Tierline", null), (TierlineEventSource.Log.Name, TierlineEventSource.Log.ConstructionException));
            EnableEvents(TierlineEventSource.Log, level, keywords);
        }

        public ConcurrentQueue<string> Lines { get; } = new();

        public override void Dispose()
        {
            DisableEvents(TierlineEventSource.Log);
            base.Dispose();
        }

        protected override void OnEventWritten(EventWrittenEventArgs eventData) => Lines.Enqueue($"{eventData.EventName} "
            + string.Join('|', eventData.Payload!.Select(value => Convert.ToString(value, CultureInfo.InvariantCulture))));
    }
}
