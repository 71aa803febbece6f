using System.Collections.Concurrent;
using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>
/// Places pages by <c>mbind</c>, where <c>move_pages</c> is refused, as in a container with <c>CAP_SYS_NICE</c>. A strict
/// <c>mbind</c> that moves nothing confirms each granule after a move, and <c>numa_maps</c> answers for a whole buffer.
/// </summary>
internal sealed class BindPlacer(Kernel kernel, Backing backing) : INodePlacer
{
    private readonly ConcurrentDictionary<long, int> _confirmedNodes = new(concurrencyLevel: 1, capacity: 1);

    public bool Place(AddressRange range, int node, IReadOnlyList<int> accepted)
    {
        bool done = true;
        kernel.Bind(range, Binding.Move, node);
        foreach (AddressRange granule in Granules(range))
        {
            if (kernel.Bind(granule, Binding.PreferIfAllThere, node) == Errno.None)
            {
                _confirmedNodes[granule.Start / Granule.LiveBytes] = node;
            }
            else
            {
                // Left bound, a granule could not grow once its node was full.
                Unbind(granule);
                done = false;
            }
        }

        return done;
    }

    // Binding single pages would take a mapping for each, so a granule goes where most of its pages belong.
    public bool PlaceSome(AddressRange granule, ReadOnlySpan<bool> flags, bool value, int node, IReadOnlyList<int> accepted) =>
        flags.Count(value) * 2 < flags.Length || Place(granule, node, accepted);

    public int? NodeOf(AddressRange range) =>
        _confirmedNodes.TryGetValue(range.Start / Granule.LiveBytes, out int node) ? node : null;

    public long BytesOn(AddressRange range, IReadOnlyList<int> nodes) =>
        range.Outward(Kernel.PageBytes).Contains(backing.Range) && NumaMaps.BytesOn(backing.Range, nodes) is { } bytes
            ? bytes
            : Granules(range).Where(granule => NodeOf(granule) is { } node && nodes.Contains(node)).Sum(kernel.ResidentBytes);

    public void Unbind(AddressRange range)
    {
        kernel.Bind(range, Binding.Default);
        foreach (AddressRange granule in Granules(range))
        {
            _confirmedNodes.TryRemove(granule.Start / Granule.LiveBytes, out _);
        }
    }

    private static IEnumerable<AddressRange> Granules(AddressRange range)
    {
        for (long at = AddressRange.AlignDown(range.Start, Granule.LiveBytes); at < range.End; at += Granule.LiveBytes)
        {
            yield return new AddressRange(at, Granule.LiveBytes).Intersect(range);
        }
    }
}
