using Tierline.Blocks;

namespace Tierline.Tiers;

/// <summary>Moves granules between DRAM and one tier of slow nodes: to the nearest node that has room, else the next.</summary>
internal sealed class NumaMover(NumaTiers numa, int level, INodePlacer placer) : IMover
{
    // The share of a node that is left free. DRAM also has to serve the application's own allocations without reclaim.
    private const double SlowHeadroom = 0.04, DramHeadroom = 0.08;
    private const long MaxHeadroomBytes = 4L << 30;

    public Tier Tier => numa.Tiers[level];

    public string? Problem { get; private set; }

    private IReadOnlyList<int> Nodes => numa.Topology.SlowLevels[level];

    public void Demote(AddressRange range) => Problem = TryPlace(range, Nodes, numa.Topology.FastNodes[0], SlowHeadroom)
        ? null
        : $"{Tier.Name} did not take the last move: it is full, or the pages are shared or locked";

    public void Promote(AddressRange range)
    {
        if (placer.BytesOn(range, Nodes) == 0 || TryPlace(range, numa.Topology.FastNodes, Nodes[0], DramHeadroom))
        {
            Reset(range);
        }
    }

    public void Arrange(AddressRange granule, ReadOnlySpan<bool> isFast)
    {
        TryPlace(granule, numa.Topology.FastNodes, Nodes[0], DramHeadroom, isFast, value: true);
        TryPlace(granule, Nodes, numa.Topology.FastNodes[0], SlowHeadroom, isFast, value: false);
    }

    public void Reset(AddressRange range) => placer.Unbind(range);

    public long BytesHeld(AddressRange range, long residentBytes) =>
        residentBytes == 0 ? 0 : Math.Min(residentBytes, placer.BytesOn(range, Nodes));

    private bool TryPlace(
        AddressRange range, IReadOnlyList<int> nodes, int likelySource, double headroom, ReadOnlySpan<bool> flags =
            default, bool value = false)
    {
        foreach (int node in numa.Topology.ByLocality(nodes, placer.NodeOf(range) ?? likelySource))
        {
            bool hasRoom = numa.ReadMemory(node) is not { } memory
                || memory.AvailableBytes - range.Length >= Math.Min(memory.TotalBytes * headroom, MaxHeadroomBytes);
            if (hasRoom
                && (flags.IsEmpty ? placer.Place(range, node, nodes) : placer.PlaceSome(range, flags, value, node, nodes)))
            {
                return true;
            }
        }

        return false;
    }
}
