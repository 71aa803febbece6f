using Tierline.Agent.Protocol;
using Tierline.Collector.Profiles;

namespace Tierline.Collector.Heap;

/// <summary>
/// Has the agent walk the heap's regions for objects whose allocation was not seen: those from before an attach, those whose
/// events were lost, and small ones that the runtime's sampling passed over.
/// </summary>
internal sealed class Surveys(Ledger ledger, Origins origins)
{
    /// <summary>Sampling misses one object of this size in 28,000, and none to speak of that is twice as large.</summary>
    public const long SurelySampledBytes = 1 << 20;

    private const int LeastRestInObservations = 5, ObjectsPerObservationOfRest = 1000;

    private readonly Dictionary<long, (AddressRange Used, bool IsPinned)> _regions = [];
    private int _rest;

    public bool IsNeeded { get; set; }

    /// <summary>Names for the types of what is found, if they were asked for.</summary>
    public IReadOnlyDictionary<long, string> TypeNames { get; set; } = new Dictionary<long, string>();

    /// <summary>Precedes a collection's list, which would otherwise lose a first region that the last list lacked.</summary>
    public void ForgetRegions() => _regions.Clear();

    /// <summary>Takes the used part of a region. A collection lists them all when it begins, and again when it ends.</summary>
    public void NoteRegion(AddressRange used, bool isPinned)
    {
        if (_regions.ContainsKey(used.Start))
        {
            _regions.Clear();
        }

        _regions[used.Start] = (used, isPinned);
    }

    /// <summary>Enters what was found, and returns the orders for the next survey if one is due.</summary>
    public List<Order> Exchange(IReadOnlyList<FoundObject> found)
    {
        foreach (FoundObject each in found)
        {
            // What lies past a region's end was there before the last collection.
            var range = new AddressRange(each.Address, each.Bytes);
            if (_regions.TryGetValue(each.Region, out (AddressRange Used, bool IsPinned) region) && range.Start < region.Used.End)
            {
                ledger.Discover(range, () => OriginOf(each, region.IsPinned ? "pinned heap" : "large-object heap"));
            }
            else
            {
                IsNeeded = true;
            }
        }

        if (--_rest > 0 || !IsNeeded || _regions.Count == 0)
        {
            return [];
        }

        (IsNeeded, _rest) = (false, Math.Max(LeastRestInObservations, ledger.Objects.Count / ObjectsPerObservationOfRest));
        return [.. _regions.Values.Select(region => new Order(Verb.Survey, region.Used.Start, region.Used.Length))];
    }

    // A small array that sampling missed most likely comes from where its neighbours of the same type do.
    private Origin OriginOf(FoundObject found, string heap)
    {
        IEnumerable<LargeObject> neighbours = found.Bytes < SurelySampledBytes
            ? ledger.In(AddressRange.Between(found.Address - SurelySampledBytes, found.Address + (2 * SurelySampledBytes)))
            : [];
        return neighbours.Where(each => each.Origin.Type == found.Type && each.Origin.Stack.Length > 0)
            .MinBy(each => (Math.Abs(each.Range.Length - found.Bytes), Math.Abs(each.Range.Start - found.Address)))?.Origin
            ?? (TypeNames.TryGetValue(found.Type, out string? name)
                ? origins.OfLabel(SiteKind.Type, found.Type, name, $"{name} on the {heap}")
                : origins.OfLabel(SiteKind.Region, found.Type, null, $"{heap} at 0x{found.Region:x}"));
    }
}
