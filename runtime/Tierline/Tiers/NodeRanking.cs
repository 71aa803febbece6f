using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>Sorts the nodes that have memory into DRAM, slower and faster, whether or not the process may use them.</summary>
/// <remarks>
/// <list type="number">
/// <item>DRAM is the memory of nodes with CPUs, unless the kernel puts it in a slower tier than the rest of that memory.</item>
/// <item>Another node is faster (HBM) if its tier or HMAT says so.</item>
/// <item>All others are slow, even in DRAM's tier, where real CXL cards have appeared.</item>
/// </list>
/// </remarks>
internal sealed class NodeRanking
{
    /// <summary>The tier that Linux gives to ordinary memory.</summary>
    private const int DefaultDramTier = 4;

    /// <summary>Cards of one kind differ by less than this; CXL and persistent memory usually by more.</summary>
    private const double LevelLatencyRatio = 1.5;

    private readonly int _dramTier;

    public NodeRanking(IReadOnlyList<NumaNode> nodes)
    {
        NumaNode[] memory = [.. nodes.Where(node => node.HasMemory)];

        // With no node known to have both CPUs and memory, only the tiers can tell which is DRAM.
        NumaNode[] local = memory.Any(node => node.HasCpus == true)
            ? [.. memory.Where(node => node.HasCpus != false)]
            : memory;
        _dramTier = local.Any(node => node.Tier == DefaultDramTier)
            ? DefaultDramTier
            : local.Min(node => node.Tier) ?? DefaultDramTier;

        Dram = [.. local.Where(node => TierOf(node) == _dramTier || (node.HasCpus == true && TierOf(node) < _dramTier))];
        Faster = [.. memory.Except(Dram).Where(IsFasterThanDram)];
        Slow = [.. memory.Except(Dram).Except(Faster)];
    }

    public IReadOnlyList<NumaNode> Dram { get; }

    public IReadOnlyList<NumaNode> Faster { get; }

    public IReadOnlyList<NumaNode> Slow { get; }

    /// <summary>Groups nodes into levels, fastest first: by tier, then DRAM before the rest, then by gaps in latency.</summary>
    public IReadOnlyList<IReadOnlyList<int>> Levels(IEnumerable<NumaNode> nodes) =>
    [
        .. nodes.GroupBy(node => (Tier: TierOf(node), IsSlow: Slow.Contains(node)))
            .OrderBy(group => group.Key)
            .SelectMany(SplitByLatency),
    ];

    private static IEnumerable<int[]> SplitByLatency(IEnumerable<NumaNode> nodes)
    {
        var level = new List<NumaNode>();

        // A node with no figure joins the slowest level.
        foreach (NumaNode node in nodes.OrderBy(node => node.LatencyNanoseconds ?? long.MaxValue))
        {
            if (level.Count > 0 && node.LatencyNanoseconds >= level[0].LatencyNanoseconds * LevelLatencyRatio)
            {
                yield return [.. level.Select(member => member.Id).Order()];
                level.Clear();
            }

            level.Add(node);
        }

        yield return [.. level.Select(member => member.Id).Order()];
    }

    private int TierOf(NumaNode node) => node.Tier ?? _dramTier;

    // HBM's latency is often a little worse than DRAM's. Like the kernel, weigh that against the gain in bandwidth.
    private bool IsFasterThanDram(NumaNode node)
    {
        double? latency = (double?)node.LatencyNanoseconds / Dram.Min(dram => dram.LatencyNanoseconds);
        double? bandwidth = (double?)node.BandwidthMegabytesPerSecond / Dram.Max(dram => dram.BandwidthMegabytesPerSecond);
        return TierOf(node) < _dramTier || latency < 1 || latency < bandwidth;
    }
}
