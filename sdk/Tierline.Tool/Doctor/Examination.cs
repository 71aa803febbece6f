using System.Runtime.InteropServices;
using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Settings;
using Tierline.Tiers;

namespace Tierline.Tool.Doctor;

/// <summary>Finds the tiers as a heap would, and tries each call on memory of its own. It changes nothing else.</summary>
internal static class Examination
{
    public static Diagnosis Run(Machine machine, CancellationToken cancellation)
    {
        Kernel? kernel = machine.HasKernel ? new Kernel(machine.Refuse) : null;
        var settings = new SettingChecks(machine.Variables);
        TierSet tiers = FindTiers(kernel, machine.Root, settings);
        List<NodeFinding> nodes = [];
        List<Check> checks = [];
        if (kernel is not null)
        {
            var topology = Topology.Discover(machine.Root, tiers.Selection.Nodes);
            string directory = tiers.Storage?.Path ?? settings.StorageDirectory ?? Path.GetTempPath();
            foreach (Check check in new MemoryChecks(kernel).Run()
                .Concat(FileChecks.Run(kernel, directory))
                .Concat(new NumaChecks(kernel, topology, machine.Refuse).Run())
                .Concat(PauseCheck.Run(kernel, machine.Root))
                .Concat(LimitChecks.Run(machine.Root)))
            {
                cancellation.ThrowIfCancellationRequested();
                checks.Add(check);
            }

            nodes.AddRange(NodeReader.Read(machine.Root).Select(node => Describe(node, topology, kernel, machine, cancellation)));
        }

        TierFinding[] found = [.. tiers.Statuses.Select(status =>
            new TierFindings(kernel, machine.Root, tiers, nodes).Describe(status, cancellation))];
        string system = $"{RuntimeInformation.OSDescription}{Release(machine)}, {RuntimeInformation.ProcessArchitecture}";
        return new Diagnosis(
            system, RuntimeInformation.FrameworkDescription, Summarize(tiers, checks), nodes, found, checks, settings.Findings);
    }

    private static TierSet FindTiers(Kernel? kernel, string root, SettingChecks settings)
    {
        try
        {
            return new TierSet(kernel, root, settings.Tiers, settings.StorageDirectory);
        }
        catch (TierUnavailableException e)
        {
            settings.Reject(HeapSettings.TiersSetting, e.Message);
            return new TierSet(kernel, root, SettingChecks.Auto, settings.StorageDirectory);
        }
    }

    private static NodeFinding Describe(
        NumaNode node, Topology topology, Kernel kernel, Machine machine, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        bool isAllowed = Cpuset.Read(machine.Root).AllowsNode(node.Id);
        string role = !node.HasMemory ? "no memory"
            : !isAllowed ? "outside the cpuset"
            : topology.SlowLevels.Any(level => level.Contains(node.Id)) ? "slow"
            : topology.FastNodes.Contains(node.Id) ? "fast"
            : "unused";
        NodeMemory? memory = NodeMemory.Read(node.Id, machine.Root);
        double? latency = node.HasMemory && isAllowed ? LoadLatency.OfNode(kernel, node.Id, machine.Root) : null;
        return new NodeFinding(
            node.Id, role, node.Cpus.Count, memory?.TotalBytes, memory?.AvailableBytes, node.LatencyNanoseconds, latency);
    }

    private static string Release(Machine machine) =>
        machine.HasKernel && PseudoFile.ReadText(machine.Root, "proc/sys/kernel/osrelease") is { } release
            ? $", Linux {release.Trim()}"
            : "";

    private static string Summarize(TierSet tiers, List<Check> checks)
    {
        Tier[] slow = [.. tiers.Statuses.Skip(1).Where(status => status.Problem is null).Select(status => status.Tier)];
        bool pauses = checks.Exists(check => check is { Name: PauseCheck.Name, Works: true }) && tiers.BorrowsStorage;
        string[] forArrays = [.. slow.Where(tier => pauses || tier.Kind != TierKind.Storage).Select(tier => tier.Name)];
        string buffers = $"Tiered buffers can go to {string.Join(", ", slow.Select(tier => tier.Name))}.";
        return slow.Length == 0 ? "There is no slow tier here, so buffers are plain memory."
            : checks.Exists(check => !check.Works && check.Name is MemoryChecks.Cold or MemoryChecks.Referenced)
                ? "There is a slow tier, but cold memory cannot be found here, so none will go to it by itself."
            : forArrays.Length == 0 ? $"{buffers} Plain arrays cannot move: tierline run needs a pause, swap or a slow node."
            : $"{buffers} With tierline run, plain arrays can go to {string.Join(", ", forArrays)}.";
    }
}
