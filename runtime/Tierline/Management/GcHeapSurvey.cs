using System.Runtime.CompilerServices;
using Tierline.Platform;
using Tierline.Tiers;
using Tierline.Tracking;

namespace Tierline.Management;

/// <summary>A region of the large-object or the pinned heap, with its objects up to an address.</summary>
internal sealed record WalkedRegion(GcRegion Region, List<HeapObject> Objects, long WalkedEnd);

/// <summary>The GC's heap at one moment.</summary>
/// <param name="Regions">The large-object and the pinned heap, in order of address.</param>
/// <param name="FullCollections">The full collections that had begun.</param>
/// <param name="OldBytes">What generation 2 holds of small objects.</param>
/// <param name="YoungBytes">What generations 0 and 1 hold.</param>
internal sealed record GcHeap(List<WalkedRegion> Regions, int FullCollections, long OldBytes, long YoungBytes)
{
    /// <summary>The addresses of the regions of every generation.</summary>
    public List<AddressRange> AllRegions { get; init; } = [];
}

/// <summary>Finds the large-object and the pinned heap, and what lies in them. Small objects are left alone.</summary>
/// <remarks>
/// Reading a header makes its page look used. So a region is walked again only after a full collection, which has read them
/// all anyway; until then, only what was added at its end is.
/// </remarks>
internal sealed class GcHeapSurvey
{
    private const long NoticedChangeBytes = 1 << 20;

    // Fewer references than this cost a full collection a few faults, and are not worth a border.
    private const long FewReferenceBytes = 256 << 10;

    private int _collectionsAtCheck, _failures;
    private long _sizeAtSurvey, _allocatedAtSurvey, _leastTouched;
    private bool _isStale = true;

    public GcHeap Last { get; private set; } = new([], -1, 0, 0);

    /// <summary>Why the heap cannot be surveyed; null if it can.</summary>
    public string? Problem { get; private set; }

    /// <summary>Takes a generation 0 collection, if the heaps may have changed.</summary>
    /// <param name="memory">The process's memory.</param>
    /// <param name="touchedBytes">Its anonymous memory in DRAM, and all that has been demoted so far.</param>
    public void Update(ProcessWords memory, long touchedBytes)
    {
        if (!RuntimeFeature.IsDynamicCodeCompiled && AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES") is null)
        {
            Problem = "Native AOT does not say where it is";
            return;
        }

        if (!MayHaveChanged(touchedBytes))
        {
            return;
        }

        var headers = new ObjectHeaders(memory);
        string problem = memory.IsOpen ? "this runtime lays its objects out in an unknown way" : "/proc/self/mem cannot be read";
        List<GcRegion>? regions = headers.IsLayoutKnown ? GcRegions.List(out problem) : null;

        // One failure after a survey leaves nothing untracked yet, and is what a survey meets as the process ends.
        _failures = regions is null ? _failures + 1 : 0;
        Problem = _failures == 0 || (_failures == 1 && Last.Regions.Count > 0) ? null : problem;
        if (regions is null)
        {
            return;
        }

        int collections = GC.CollectionCount(2);
        Dictionary<long, WalkedRegion> before =
            collections == Last.FullCollections ? Last.Regions.ToDictionary(each => each.Region.Used.Start) : [];
        List<WalkedRegion> walked = [];
        foreach (GcRegion region in regions.Where(region => region.Generation >= GcRegion.LargeObjectHeap))
        {
            WalkedRegion? known = before.GetValueOrDefault(region.Used.Start) is { } old && old.WalkedEnd <= region.Used.End
                ? old
                : null;
            List<HeapObject> objects = [.. known?.Objects ?? []];
            long end = headers.Walk(AddressRange.Between(known?.WalkedEnd ?? region.Used.Start, region.Used.End), objects);
            walked.Add(new WalkedRegion(region, objects, end));
        }

        long Size(Func<int, bool> isCounted) => regions.Where(each => isCounted(each.Generation)).Sum(each => each.Used.Length);
        Last = new GcHeap(walked, collections, Size(generation => generation == 2), Size(generation => generation < 2))
        {
            AllRegions =
                regions.ConvertAll(each => AddressRange.Between(each.Used.Start, each.ReservedEnd).Outward(Kernel.PageBytes)),
        };
        _isStale = walked.Exists(each => each.WalkedEnd < each.Region.Used.End) || GcMonitor.OfProcess.Read().IsCollecting;
        (_collectionsAtCheck, _allocatedAtSurvey, _sizeAtSurvey, _leastTouched) =
            (GC.CollectionCount(0), GC.GetTotalAllocatedBytes(), LargeHeapBytes(), touchedBytes);
    }

    /// <summary>The stretches of the last survey. Each region's last goes on to the end of what it has reserved.</summary>
    public IEnumerable<Stretch> Stretches() => Last.Regions.SelectMany(walked => StretchesOf(walked)
        .Select(each => each with { IsResetByGc = walked.Region.Generation == GcRegion.LargeObjectHeap }));

    private static IEnumerable<Stretch> StretchesOf(WalkedRegion walked)
    {
        (GcRegion region, List<HeapObject> objects, long walkedEnd) = walked;
        long at = region.Used.Start;
        foreach (HeapObject found in JoinReferences(objects))
        {
            // The runtime keeps its own static fields and handles in small arrays of the pinned heap.
            bool isApart = found.HoldsReferences
                ? region.Generation == GcRegion.PinnedHeap || found.Range.Length >= FewReferenceBytes
                : found.Type != 0 && found.Range.Length >= Provisioner.MinTieredBytes;
            if (isApart)
            {
                yield return new Stretch(AddressRange.Between(at, found.Range.Start), StretchKind.Objects);
                yield return new Stretch(found.Range, found.HoldsReferences ? StretchKind.References : StretchKind.Array);
                at = found.Range.End;
            }
        }

        yield return new Stretch(
            AddressRange.Between(at, walkedEnd < region.Used.End ? walkedEnd : region.ReservedEnd), StretchKind.Objects);
    }

    private static IEnumerable<HeapObject> JoinReferences(List<HeapObject> objects)
    {
        for (int index = 0; index < objects.Count; index++)
        {
            HeapObject first = objects[index];
            while (IsJoined(first) && index + 1 < objects.Count && IsJoined(objects[index + 1])
                && objects[index + 1].Range.Start - objects[index].Range.End < Kernel.PageBytes)
            {
                index++;
            }

            yield return first with { Range = AddressRange.Between(first.Range.Start, objects[index].Range.End) };
        }

        static bool IsJoined(HeapObject each) => each.HoldsReferences && each.Range.Length < Provisioner.MinTieredBytes;
    }

    private static long LargeHeapBytes() => GC.GetGCMemoryInfo().GenerationInfo is [_, _, _, var large, var pinned]
        ? large.SizeAfterBytes + pinned.SizeAfterBytes
        : 0;

    // The sizes are those of the last collection. Once collections have stopped, only what was allocated tells of new objects.
    // A service that allocates in the same young memory over and over has none.
    private bool MayHaveChanged(long touchedBytes)
    {
        _leastTouched = Math.Min(_leastTouched, touchedBytes);
        bool isQuiet = _collectionsAtCheck == (_collectionsAtCheck = GC.CollectionCount(0));
        return _isStale || GC.CollectionCount(2) != Last.FullCollections
            || Math.Abs(LargeHeapBytes() - _sizeAtSurvey) >= NoticedChangeBytes
            || (isQuiet && GC.GetTotalAllocatedBytes() - _allocatedAtSurvey >= 8 * NoticedChangeBytes
                && touchedBytes - _leastTouched >= 4 * NoticedChangeBytes);
    }
}
