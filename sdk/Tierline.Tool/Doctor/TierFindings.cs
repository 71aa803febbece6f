using Tierline.Platform;
using Tierline.Tiers;

namespace Tierline.Tool.Doctor;

/// <summary>Measures a tier that there is, and says how to get one that there is not.</summary>
internal sealed class TierFindings(Kernel? kernel, string root, TierSet tiers, IReadOnlyList<NodeFinding> nodes)
{
    public TierFinding Describe(TierStatus status, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        string name = status.Tier.Name;
        if (status.Problem is { } problem)
        {
            return new TierFinding(name, Available: false, LatencyNs: null, problem, Remedy(status.Tier.Kind));
        }

        (double? latency, string detail) = status.Tier.Kind switch
        {
            _ when kernel is null => (null, ByteSize.Format(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes)),
            TierKind.Dram => (Fastest(node => node.Role == "fast") ?? OfUnboundDram(kernel), "a load"),
            TierKind.Numa => (Fastest(node => NodesOf(status).Contains(node.Id)), "a load"),
            TierKind.Swap => (
                FaultLatency.OfSwap(kernel, tiers.Swap!),
                $"a fault; {ByteSize.Format(SwapSpace.ReadAllowance(root).TotalBytes)}{(tiers.Swap!.IsZram ? " of zram" : "")}"),
            _ => (FaultLatency.OfStorage(kernel, tiers.Storage!), $"a fault; in {tiers.Storage!.Path}{Room(kernel)}"
                + (tiers.Storage.SharingProblem is { } limit ? $"; only by pauses, as {limit}" : "")),
        };
        return new TierFinding(name, Available: true, latency, detail);
    }

    private IReadOnlyList<int> NodesOf(TierStatus status) =>
        tiers.Numa!.Topology.SlowLevels[tiers.Numa.Tiers.ToList().IndexOf(status.Tier)];

    private double? Fastest(Func<NodeFinding, bool> isAmong) => nodes.Where(isAmong).Min(node => node.LatencyNs);

    // Where no call can place memory, new memory is DRAM's unless the process is kept to slow nodes.
    private double? OfUnboundDram(Kernel available) =>
        nodes.Count == 0 || nodes.Any(node => node.Role == "fast") ? LoadLatency.Chase(available, node: null, root) : null;

    private string Room(Kernel available) => available.DescribeFileSystem(tiers.Storage!.Path, out FileSystem disk) == Errno.None
        ? $", with {ByteSize.Format(disk.FreeBytes)} free"
        : "";

    private string Remedy(TierKind kind) => kind switch
    {
        _ when kernel is null => "Deploy on Linux 5.14 or later; the same code runs here on plain memory.",
        _ when tiers.Selection.Excludes(kind) is not null => "Add it to TIERLINE_TIERS, or unset that.",
        TierKind.Numa when Topology.Discover(root, tiers.Selection.Nodes).Problem is null => Remedies.AllowNuma,
        TierKind.Numa => "If the machine has CXL or persistent memory, bring it online with "
            + "daxctl reconfigure-device --mode=system-ram, and include its node in the cpuset.",
        TierKind.Swap when SwapSpace.Read(root).TotalBytes > 0 =>
            "Free or add swap; in Docker, set --memory-swap above --memory; in Kubernetes, let the kubelet give pods swap.",
        TierKind.Swap => "Give the host swap, such as zram; in Docker, also set --memory-swap above --memory.",
        _ when tiers.ProblemOf(kind) == StorageDirectory.NoPageOut => Remedies.ForAdvice(Errno.Invalid, "5.4"),
        _ => Remedies.ChooseDirectory,
    };
}
