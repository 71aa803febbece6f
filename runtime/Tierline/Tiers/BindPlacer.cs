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
        foreach (AddressRange granule in range.CutAt(Granule.LiveBytes))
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

    public long BytesOn(AddressRange range, IReadOnlyList<int> nodes)
    {
        if (range.Outward(Kernel.PageBytes).Contains(backing.Range) && NumaMaps.BytesOn(backing.Range, nodes) is { } whole)
        {
            return whole;
        }

        long bytes = 0;
        foreach (AddressRange granule in range.CutAt(Granule.LiveBytes))
        {
            bytes += NodeOf(granule) is { } node && nodes.Contains(node) ? kernel.ResidentBytes(granule) : 0;
        }

        return bytes;
    }

    public void Unbind(AddressRange range)
    {
        kernel.Bind(range, Binding.Default);
        foreach (AddressRange granule in range.CutAt(Granule.LiveBytes))
        {
            _confirmedNodes.TryRemove(granule.Start / Granule.LiveBytes, out _);
        }
    }
}
