using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>The fast and slow nodes that the process may use, as they were when discovered. Immutable.</summary>
internal sealed class Topology
{
    private readonly Dictionary<int, NumaNode> _nodes;
    private readonly Cpuset _cpuset;

    private Topology(IReadOnlyList<NumaNode> nodes, Cpuset cpuset, IReadOnlyList<int> named)
    {
        _nodes = nodes.ToDictionary(node => node.Id);
        _cpuset = cpuset;

        var ranking = new NodeRanking(nodes);
        int[] fast = Allowed(ranking.Dram) is [_, ..] dram ? dram : Allowed(ranking.Faster);
        int[] slow = named.Count > 0 ? [.. named.Distinct()] : Allowed(ranking.Slow);
        Problem = nodes.Count == 0 ? "The operating system shows no NUMA nodes in /sys/devices/system/node."
            : named.Count > 0 ? WhyNotNamed(slow, fast)
            : WhyNoneFound(ranking, slow, fast);

        FastNodes = Problem is null ? [.. fast.Except(slow)] : fast;
        SlowLevels = Problem is null ? ranking.Levels(slow.Select(id => _nodes[id])) : [];
    }

    /// <summary>The allowed DRAM nodes with memory, ascending. HBM is among them only where no DRAM is allowed.</summary>
    public IReadOnlyList<int> FastNodes { get; }

    /// <summary>The allowed slow nodes by tier, fastest level first. Empty when there is a <see cref="Problem"/>.</summary>
    public IReadOnlyList<IReadOnlyList<int>> SlowLevels { get; }

    /// <summary>Why there is no slow node, or why a named one cannot be had, in words for the user.</summary>
    public string? Problem { get; }

    /// <summary>Reads the topology.</summary>
    /// <param name="root">The folder that holds <c>sys</c> and <c>proc</c>.</param>
    /// <param name="namedSlowNodes">The only nodes to use as slow; null or empty to find them.</param>
    public static Topology Discover(string root = "/", IReadOnlyList<int>? namedSlowNodes = null) =>
        new(NodeReader.Read(root), Cpuset.Read(root), namedSlowNodes ?? []);

    /// <summary>
    /// Orders the targets of a move, nearest first: by distance, then HMAT initiators, then number.
    /// From a node that is not fast, the fast nodes whose CPUs the process may use come before all that.
    /// </summary>
    public IReadOnlyList<int> ByLocality(IReadOnlyList<int> candidates, int fromNode)
    {
        bool fromFast = FastNodes.Contains(fromNode);
        return
        [
            .. candidates.OrderByDescending(node => !fromFast && FastNodes.Contains(node) && MayRunOn(node))
                .ThenBy(node => node == fromNode ? 0 : Distance(fromNode, node) ?? Distance(node, fromNode) ?? int.MaxValue)
                .ThenByDescending(node => InitiatorsAndSelf(node).Intersect(InitiatorsAndSelf(fromNode)).Any())
                .ThenBy(node => node),
        ];
    }

    /// <summary>The firmware's figure for a read of the node's memory from the nearest CPU, if it gives one.</summary>
    public int? LatencyNanoseconds(int node) => _nodes.GetValueOrDefault(node)?.LatencyNanoseconds;

    public bool HasCpus(int node) => _nodes[node].Cpus.Count > 0;

    private static string Name(IEnumerable<int> nodes) =>
        (nodes.Skip(1).Any() ? "nodes " : "node ") + string.Join(',', nodes);

    private int[] Allowed(IEnumerable<NumaNode> nodes) => [.. nodes.Select(node => node.Id).Where(_cpuset.AllowsNode)];

    private bool MayRunOn(int node) => _nodes[node].Cpus.Any(_cpuset.AllowsCpu);

    private int? Distance(int from, int to) =>
        _nodes.TryGetValue(from, out NumaNode? node) && node.Distances.TryGetValue(to, out int distance) ? distance : null;

    private IEnumerable<int> InitiatorsAndSelf(int node) => (_nodes.GetValueOrDefault(node)?.Initiators ?? []).Append(node);

    private string? WhyNotNamed(int[] named, int[] fast)
    {
        foreach (int id in named)
        {
            if (!_nodes.TryGetValue(id, out NumaNode? node))
            {
                return $"NUMA node {id} does not exist; this machine has {Name(_nodes.Keys.Order())}.";
            }

            if (!node.HasMemory)
            {
                return $"NUMA node {id} has no memory; name a node that has.";
            }

            if (!_cpuset.AllowsNode(id))
            {
                return $"NUMA node {id} is outside the process's cpuset; add it to cpuset.mems, or name another node.";
            }
        }

        return fast.Except(named).Any()
            ? null
            : $"With NUMA {Name(named)} as slow memory no fast node would be left; keep a DRAM node that the cpuset allows.";
    }

    private string? WhyNoneFound(NodeRanking ranking, int[] slow, int[] fast)
    {
        if (slow.Length > 0)
        {
            return fast.Length > 0 ? null : "The process's cpuset allows only slow NUMA nodes; add a DRAM node to cpuset.mems.";
        }

        if (ranking.Slow.Count > 0)
        {
            return $"The process's cpuset forbids the slow memory on NUMA {Name(ranking.Slow.Select(node => node.Id))}; "
                + "add it to cpuset.mems.";
        }

        if (_nodes.Values.Count(node => node.HasMemory) <= 1)
        {
            return "This machine has only one NUMA node with memory.";
        }

        return fast.Length > 1
            ? $"No NUMA node is slower than DRAM; to use another socket's memory, name it, as in TIERLINE_TIERS=numa:{fast[^1]}."
            : "No NUMA node is slower than DRAM.";
    }
}
