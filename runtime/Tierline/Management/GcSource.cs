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
internal sealed record GcHeap(List<WalkedRegion> Regions, int FullCollections, long OldBytes, long YoungBytes);

/// <summary>Finds generation 2, and the large-object and the pinned heap with what lies in them.</summary>
/// <remarks>
/// Reading a header makes its page look used. So a region is walked again only after a full collection, which has read them
/// all anyway; until then, only what was added at its end is.
/// </remarks>
internal sealed class GcSource : ISource
{
    /// <summary>Less of generation 2 than this is mostly the framework's own, and too little to be worth a read-ahead.</summary>
    public const long FewOldBytes = 32 << 20;

    // Fewer references than this cost a full collection a few faults, and are not worth a border.
    private const long FewReferenceBytes = 256 << 10;

    // Regions are joined so that one pause serves several. A range is tracked anew when one of them is freed, so none is long.
    private const long LongestOldRange = 64 << 20;

    private readonly List<GcRegion> _regions = [];
    private int _outline;
    private long _smallBytes, _mostSmallBytes;
    private bool _isStale = true, _hasManyOld;

    public GcHeap Last { get; private set; } = new([], -1, 0, 0);

    /// <summary>All of the GC's regions at the last reading, in order of address.</summary>
    public List<GcRegion> Regions => _regions;

    /// <summary>Why the heap cannot be surveyed; null if it can.</summary>
    public string? Problem { get; private set; }

    /// <summary>Whether generation 2 has been large enough to be worth tiering.</summary>
    public bool HasManyOld => _hasManyOld;

    /// <summary>The small objects: of generation 2 as the last collection left it, and the others. For any thread.</summary>
    public (long Old, long Young) MeasureSmallObjects()
    {
        long all = Volatile.Read(ref _smallBytes);
        long old = Math.Min(all, GC.GetGCMemoryInfo().GenerationInfo is [_, _, var second, ..] ? second.SizeAfterBytes : 0);
        return (old, all - old);
    }

    /// <summary>Reads the regions anew. It allocates nothing.</summary>
    public void ReadRegions(ProcessWords memory, MemoryMaps maps)
    {
        if (!GcRegions.TryRead(memory, maps, _regions))
        {
            Problem = memory.IsOpen ? "this runtime's GC keeps its regions in an unknown way" : "/proc/self/mem cannot be read";
            _isStale = true;
            return;
        }

        HashCode outline = default;
        long smallBytes = 0, oldBytes = 0;
        foreach (GcRegion region in _regions)
        {
            smallBytes += region.Generation == GcRegion.SmallObjects ? region.Used.Length : 0;
            oldBytes += region.IsOld ? region.Used.Length : 0;
            if (region.Generation >= GcRegion.LargeObjectHeap || (region.IsOld && _hasManyOld))
            {
                outline.Add((region.Used.Start, region.Used.End / Outline.NoticedBytes));
            }
        }

        // Small objects are not walked, but their size is reported, and must not be far out of date.
        _mostSmallBytes = smallBytes > _mostSmallBytes * 1.25 ? smallBytes : _mostSmallBytes;
        _hasManyOld |= oldBytes >= FewOldBytes;
        outline.Add((GC.CollectionCount(2), _mostSmallBytes, _hasManyOld));
        Volatile.Write(ref _smallBytes, smallBytes);
        _isStale |= _outline != (_outline = outline.ToHashCode());
    }

    public bool HasChanged(ProcessWords memory) => _isStale && _regions.Count > 0;

    /// <summary>Each region's last range goes on to the end of what it has reserved.</summary>
    public IEnumerable<FoundRange> Find(ProcessWords memory, MemoryMaps maps, List<AddressRange> unclaimed)
    {
        if (HasChanged(memory))
        {
            Walk(memory);
        }

        return Last.Regions.SelectMany(RangesOf).Concat(_hasManyOld ? OldRanges() : []);
    }

    private static IEnumerable<FoundRange> RangesOf(WalkedRegion walked)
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
                yield return Found(AddressRange.Between(at, found.Range.Start), RangeKind.Objects);
                yield return Found(found.Range, found.HoldsReferences ? RangeKind.References : RangeKind.Array);
                at = found.Range.End;
            }
        }

        long end = walkedEnd < region.Used.End ? walkedEnd : region.ReservedEnd;
        yield return Found(AddressRange.Between(at, end), RangeKind.Objects);

        FoundRange Found(AddressRange range, RangeKind kind) =>
            new(range, new Owner(kind) { IsResetByGc = region.Generation == GcRegion.LargeObjectHeap });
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

    private IEnumerable<FoundRange> OldRanges()
    {
        foreach (AddressRange joined in _regions.Where(each => each.IsOld).Select(each => each.Reserved).Merge())
        {
            foreach (AddressRange range in joined.CutAt(LongestOldRange))
            {
                yield return new FoundRange(range, new Owner(RangeKind.SmallObjects) { IsResetByGc = true });
            }
        }
    }

    private void Walk(ProcessWords memory)
    {
        var headers = new ObjectHeaders(memory);
        int collections = GC.CollectionCount(2);
        Dictionary<long, WalkedRegion> before =
            collections == Last.FullCollections ? Last.Regions.ToDictionary(each => each.Region.Used.Start) : [];
        List<WalkedRegion> walked = [];
        foreach (GcRegion region in _regions.Where(each => headers.IsLayoutKnown && each.Generation >= GcRegion.LargeObjectHeap))
        {
            WalkedRegion? known =
                before.GetValueOrDefault(region.Used.Start) is { } old && old.WalkedEnd <= region.Used.End ? old : null;
            List<HeapObject> objects = [.. known?.Objects ?? []];
            long end = headers.Walk(AddressRange.Between(known?.WalkedEnd ?? region.Used.Start, region.Used.End), objects);
            walked.Add(new WalkedRegion(region, objects, end));
        }

        (long oldBytes, long youngBytes) = MeasureSmallObjects();
        Last = new GcHeap(walked, collections, oldBytes, youngBytes);
        Problem = headers.IsLayoutKnown ? null : "this runtime lays its objects out in an unknown way, as Native AOT does";
        _isStale = walked.Exists(each => each.WalkedEnd < each.Region.Used.End) || GcMonitor.OfProcess.Read().IsCollecting;
    }
}
