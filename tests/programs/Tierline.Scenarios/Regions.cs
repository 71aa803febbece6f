using System.Collections.Concurrent;
using System.Diagnostics.Tracing;
using Tierline.Buffers;
using Tierline.Platform;

namespace Tierline.Scenarios;

/// <summary>Lists the GC's regions, in a process whose runtime the test has set up.</summary>
internal static class Regions
{
    public static void Find()
    {
        // The first list comes late, as at an attach, and after regions have been freed and used again.
        for (int round = 0; round < 3; round++)
        {
            _ = GC.AllocateUninitializedArray<byte>(100 << 20);
            GC.Collect();
        }

        byte[][] large = [.. Enumerable.Range(0, 40).Select(_ => GC.AllocateUninitializedArray<byte>(9 << 20))];
        byte[] pinned = GC.AllocateUninitializedArray<byte>(5 << 20, pinned: true);

        byte[][] old = [.. Enumerable.Range(0, 20_000).Select(_ => new byte[1000])];
        GC.Collect();

        // Those arrays may have asked for a background collection that has yet to begin.
        GC.Collect();
        int collections = GC.CollectionCount(0);
        List<GcRegion> regions = GcRegions.List();
        Report.Value("collections", GC.CollectionCount(0) - collections);
        Report.Value("large", large.Count(array => GenerationOf(array) == GcRegion.LargeObjectHeap));
        Report.Value("pinned", GenerationOf(pinned) == GcRegion.PinnedHeap);

        byte[][] samples = [.. old.Where((_, index) => index % 500 == 0), new byte[1]];
        regions = GcRegions.List();
        Report.Value("old", samples.Count(array => RegionOf(array).IsOld));
        Report.Value("youngIsOld", RegionOf(samples[^1]).IsOld);

        using var listener = new RangeListener();
        GC.Collect();
        regions = GcRegions.List().FindAll(each => each.Generation >= GcRegion.LargeObjectHeap);
        Report.Value("agrees", Workers.WaitUntil(
            () => listener.Ranges.Keys.ToHashSet().SetEquals(regions.Select(each => (each.Generation, each.Used.Start))),
            seconds: 30));
        GC.KeepAlive(large);
        GC.KeepAlive(pinned);

        int GenerationOf(byte[] array) => RegionOf(array).Generation;

        GcRegion RegionOf(byte[] array) =>
            regions.SingleOrDefault(each => each.Used.Contains(new AddressRange(PinnedHeap.AddressOf(array), array.Length)));
    }

    public static void TrackMany()
    {
        using var heap = new TieredHeap();
        byte[][] arrays = [.. Enumerable.Range(0, 50).Select(_ => GC.AllocateArray<byte>(256 << 10, pinned: true))];
        GC.Collect();
        int collections = GC.CollectionCount(0);
        Array.ForEach(arrays, array => heap.Track(array).Dispose());
        Report.Value("collections", GC.CollectionCount(0) - collections);
    }

    /// <summary>The runtime's own word on its large-object and pinned regions.</summary>
    private sealed class RangeListener : EventListener
    {
        private const int GenerationRange = 23;

        public ConcurrentDictionary<(int, long), bool> Ranges { get; } = [];

        protected override void OnEventSourceCreated(EventSource eventSource)
        {
            if (eventSource.Name == "Microsoft-Windows-DotNETRuntime")
            {
                EnableEvents(eventSource, EventLevel.Informational, (EventKeywords)0x40_0001);
            }
        }

        protected override void OnEventWritten(EventWrittenEventArgs eventData)
        {
            if (eventData is { EventId: GenerationRange, Payload: [byte generation and >= 3, nint start, ..] })
            {
                Ranges[(generation, start)] = true;
            }
        }
    }
}
