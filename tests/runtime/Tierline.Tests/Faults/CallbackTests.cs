using System.Diagnostics.Tracing;
using Tierline.Engine;
using Tierline.Policies;

namespace Tierline.Tests.Faults;

[Trait("Suite", "Slow")]
public sealed class CallbackTests
{
    [SkippableFact]
    public void A_listener_that_throws_from_every_event_stops_nothing()
    {
        using var listener = new Listener(_ => throw new InvalidOperationException("from a listener"));
        using var test = new FaultyHeap();
        using TieredBuffer<byte> buffer = test.Heap.Allocate<byte>(8 * MiB).Filled();

        test.Run(4);

        Assert.Equal((0, 8 * MiB, 0), (buffer.Resident(), buffer.Prefetch(), buffer.CountWrong()));
        Assert.Null(test.Heap.GetSnapshot().EngineProblem);
        Assert.Contains("Demoted", listener.Seen);
    }

    [SkippableFact]
    public void A_listener_may_dispose_the_heap_from_the_engine_s_thread()
    {
        using var test = new FaultyHeap(hasThread: true);
        using var disposed = new ManualResetEventSlim();
        using var listener = new Listener(name =>
        {
            if (name == "Demoted")
            {
                test.Heap.Dispose();
                disposed.Set();
            }
        });
        using TieredBuffer<byte> buffer = test.Heap.Allocate<byte>(8 * MiB).Filled();

        Assert.True(disposed.Wait(TimeSpan.FromMinutes(2)));
        Assert.Equal(0, buffer.CountWrong());
    }

    [SkippableFact]
    public async Task Metric_and_trace_listeners_that_throw_neither_fail_an_allocation_nor_hide_a_leak()
    {
        Report report = await Scenario.Run("throwing-listeners");

        report.Expect("instruments", 11);
        Assert.Contains("from a metric listener", report["firstProblem"]);
        Assert.Contains("from a trace listener", report["secondProblem"]);
        Assert.Equal("lost", report["leaked"]);
    }

    [SkippableTheory]
    [InlineData("adaptive")]
    [InlineData("pet")]
    public void A_policy_that_throws_after_it_has_aimed_granules_goes_on_when_it_stops_throwing(string name)
    {
        var policy = new Flaky(PolicyCatalog.Create(name)!);
        using var rig = new Rig(replace: services => services with { CreatePolicy = _ => policy });
        TieredBuffer<byte> buffer = rig.Allocate(8).Filled();

        rig.Run(2);
        Assert.Contains("from a policy", rig.Heap.GetSnapshot().EngineProblem);
        Assert.Equal(0, buffer.CountWrong());
        policy.Throws = false;
        buffer.Prefetch();
        rig.Run(5);

        Assert.InRange(buffer.Resident(), 0, 2 * MiB);
        Assert.Equal(0, buffer.CountWrong());
    }

    [SkippableFact]
    public void Memory_that_gives_way_before_it_is_admitted_does_not_block_the_next_claim()
    {
        using var rig = new Rig();
        rig.Allocate(8, TierHint.AlwaysFast);
        Allocation first = Claim(rig.Heap.Core, isAdopted: true), second = Claim(rig.Heap.Core, isAdopted: false);
        BorrowedRanges.Add(first);

        var claim = new Thread(() => BorrowedRanges.Add(second)) { IsBackground = true };
        claim.Start();
        bool ended = claim.Join(TimeSpan.FromSeconds(30));
        BorrowedRanges.Remove(first);
        claim.Join();
        BorrowedRanges.Remove(second);

        Assert.True(ended && first.IsClosed);

        static Allocation Claim(HeapCore heap, bool isAdopted)
        {
            AddressRange range = heap.Allocations.List()[0].Contents;
            var site = new BufferSite("claim", null!, TierHint.None, false) { IsAdopted = isAdopted };
            var placement = new Tiers.Placement(new Tiers.BorrowedBacking(kernel: null, range), null, null);
            return new Allocation(heap, site, placement, range);
        }
    }

    private sealed class Flaky(IPolicy inner) : IPolicy
    {
        public bool Throws { get; set; } = true;

        public TimeSpan Scan(PolicyContext context) =>
            inner.Scan(context) is var wait && Throws ? throw new InvalidOperationException("from a policy") : wait;
    }

    private sealed class Listener(Action<string?> onEvent) : EventListener
    {
        public System.Collections.Concurrent.ConcurrentBag<string?> Seen { get; } = [];

        protected override void OnEventSourceCreated(EventSource eventSource)
        {
            if (eventSource.Name == "Tierline")
            {
                EnableEvents(eventSource, EventLevel.Verbose, (EventKeywords)7);
            }
        }

        protected override void OnEventWritten(EventWrittenEventArgs eventData)
        {
            Seen.Add(eventData.EventName);
            onEvent(eventData.EventName);
        }
    }
}
