using Tierline.Collector.Profiles;
using Tierline.Management;
using Tierline.Platform;

namespace Tierline.Collector.Heap;

/// <summary>An object of the large-object or the pinned heap, for as long as surveys find it at one address.</summary>
internal sealed record LargeObject(HeapObject Found, GcRegion Region)
{
    private Origin? _countedAs;

    /// <summary>Whether it has been found both before and after a full collection.</summary>
    public bool HasSurvived { get; set; }

    /// <summary>Its origin changes when a survey has found it before the event of its allocation has come.</summary>
    public void CountAs(Origin origin)
    {
        _countedAs?.CountedObjects -= 1;
        (_countedAs = origin).CountedObjects++;
    }
}

/// <summary>The objects that the agent's last survey found, and where each is likely to have come from.</summary>
/// <remarks>
/// Allocations are only sampled. An object whose own was not seen, or that compaction has moved, is put down to the last
/// allocation of its type and size, and failing that of its type beside it.
/// </remarks>
internal sealed class Inventory(Origins origins)
{
    private const int MaxSightings = 500_000;
    private const long Neighbourhood = 1 << 20;

    private readonly Dictionary<long, (long Type, long Bytes, Origin Origin)> _byAddress = [];
    private readonly Dictionary<(long Type, long Bytes), Origin> _byShape = [];
    private readonly Dictionary<(long Type, long Place), Origin> _byPlace = [];

    public List<LargeObject> Objects { get; private set; } = [];

    public GcHeap? Heap { get; private set; }

    /// <summary>Names for the types of what is found, if they were asked for.</summary>
    public IReadOnlyDictionary<long, string> TypeNames { get; set; } = new Dictionary<long, string>();

    public void Allocate(AddressRange range, Origin origin)
    {
        if (_byAddress.Count + _byShape.Count + _byPlace.Count > MaxSightings)
        {
            Forget();
        }

        long bytes = AddressRange.AlignUp(range.Length, sizeof(long));
        _byAddress[range.Start] = (origin.Type, bytes, origin);
        _byShape[(origin.Type, bytes)] = _byPlace[(origin.Type, range.Start / Neighbourhood)] = origin;
        origin.AllocatedBytes += range.Length;
    }

    public void Update(GcHeap heap, TimeSpan time)
    {
        bool wasCollected = heap.FullCollections != Heap?.FullCollections;
        Dictionary<HeapObject, LargeObject> before = Objects.ToDictionary(each => each.Found);
        List<LargeObject> kept = [];
        Objects = [];
        foreach (WalkedRegion region in heap.Regions)
        {
            foreach (HeapObject found in region.Objects)
            {
                if (before.Remove(found, out LargeObject? known))
                {
                    known.HasSurvived |= wasCollected;
                    kept.Add(known);
                }

                Objects.Add(known ?? new LargeObject(found, region.Region));
                OriginOf(Objects[^1]).GrewAt = known is null && Heap is not null ? time : OriginOf(Objects[^1]).GrewAt;
            }
        }

        if (wasCollected)
        {
            NoteFates(kept, before.Values);
        }

        Heap = heap;
    }

    public Origin OriginOf(LargeObject each)
    {
        (HeapObject found, long start) = (each.Found, each.Found.Range.Start);
        string heap = each.Region.Generation == GcRegion.PinnedHeap ? "pinned heap" : "large-object heap";
        return found.Type == 0 ? origins.OfLabel(SiteKind.Region, 0, null, $"small objects on the {heap}")
            : _byAddress.TryGetValue(start, out var seen) && (seen.Type, seen.Bytes) == (found.Type, found.Range.Length)
                ? seen.Origin
            : _byShape.GetValueOrDefault((found.Type, found.Range.Length))
                ?? (found.Range.Length < Neighbourhood ? _byPlace.GetValueOrDefault((found.Type, start / Neighbourhood)) : null)
                ?? (TypeNames.TryGetValue(found.Type, out string? name)
                    ? origins.OfLabel(SiteKind.Type, found.Type, name, $"{name} on the {heap}")
                    : origins.OfLabel(SiteKind.Region, found.Type, null, $"arrays on the {heap}"));
    }

    private void NoteFates(IEnumerable<LargeObject> kept, IEnumerable<LargeObject> gone)
    {
        foreach (IGrouping<Origin, long> fates in kept.Select(each => (each, Sign: 1))
            .Concat(gone.Select(each => (each, Sign: -1)))
            .GroupBy(fate => OriginOf(fate.each), fate => fate.Sign * fate.each.Found.Range.Length))
        {
            fates.Key.MostlySurvives = fates.Sum() > 0;
        }
    }

    // What is alive keeps its origin.
    private void Forget()
    {
        (LargeObject Object, Origin Origin)[] alive = [.. Objects.Take(MaxSightings / 2).Select(each => (each, OriginOf(each)))];
        _byAddress.Clear();
        _byShape.Clear();
        _byPlace.Clear();
        foreach ((LargeObject each, Origin origin) in alive.Where(each => each.Origin.Stack.Length > 0))
        {
            _byAddress[each.Found.Range.Start] = (each.Found.Type, each.Found.Range.Length, origin);
        }
    }
}
