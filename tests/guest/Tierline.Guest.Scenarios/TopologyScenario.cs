using Tierline.Platform;
using Tierline.Tiers;

namespace Tierline.Guest.Scenarios;

/// <summary><c>topology [SLOW-NODES]</c>: prints what is discovered. Slow levels are separated by semicolons.</summary>
internal static class TopologyScenario
{
    public static void Run(string[] args)
    {
        int[]? named = null;
        if (args is [string list, ..] && !NodeList.TryParse(list, out named))
        {
            throw new ArgumentException($"'{list}' is not a list of nodes.", nameof(args));
        }

        var topology = Topology.Discover(namedSlowNodes: named);
        int[] slow = [.. topology.SlowLevels.SelectMany(level => level)];
        Report.List("fast", topology.FastNodes);
        Report.Value("slow", string.Join(';', topology.SlowLevels.Select(level => string.Join(',', level))));
        Report.Value("problem", topology.Problem);
        foreach (int node in topology.FastNodes.Concat(slow))
        {
            Report.List($"node{node}.targets", topology.ByLocality(slow.Contains(node) ? topology.FastNodes : slow, node));
            Report.Value($"node{node}.latency", topology.LatencyNanoseconds(node));

            NodeMemory? memory = NodeMemory.Read(node);
            Report.Value($"node{node}.total", memory?.TotalBytes);
            Report.Value($"node{node}.reclaimable", memory?.ReclaimableBytes);
        }
    }
}
