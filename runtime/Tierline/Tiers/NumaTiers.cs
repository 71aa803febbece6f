using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>The tiers of slow NUMA nodes, and the system call that this process is allowed to reach them with.</summary>
internal sealed class NumaTiers
{
    private const int MaxTiers = 6;

    // The firmware's latencies are for the CPUs nearest each node, so by them the other socket is no slower than this one.
    private const double SmallestGapNs = 50, UsualGapNs = 150;

    // What PET measured for a page of slow memory that is read through once.
    private static readonly TimeSpan PagePenalty = TimeSpan.FromMicroseconds(8.3);

    private readonly Kernel _kernel;
    private readonly string _root;
    private readonly bool _hasMovePages;

    private NumaTiers(Kernel kernel, string root, Topology topology, bool hasMovePages)
    {
        (_kernel, _root, Topology, _hasMovePages) = (kernel, root, topology, hasMovePages);
        Tiers = [.. topology.SlowLevels.Take(MaxTiers)
            .Select(nodes => new Tier($"numa:{string.Join(',', nodes)}", TierKind.Numa, PagePenalty)
        {
            IsRemoteDram = topology.HasCpus(nodes[0]),
            LatencyNs = Tier.Dram.LatencyNs + Math.Max(
                SmallestGapNs, topology.LatencyNanoseconds(nodes[0]) - topology.LatencyNanoseconds(topology.FastNodes[0])
                    ?? UsualGapNs),
        })];
    }

    public Topology Topology { get; }

    public IReadOnlyList<Tier> Tiers { get; }

    /// <summary>Sandboxes refuse calls one by one, so each is tried, on a page of our own.</summary>
    public static NumaTiers? Find(Kernel kernel, string root, IReadOnlyList<int> namedNodes, out string? problem)
    {
        var topology = Topology.Discover(root, namedNodes);
        problem = topology.Problem is { } sentence ? AsClause(sentence) : null;
        if (problem is not null)
        {
            return null;
        }

        int node = topology.SlowLevels[0][0];
        Errno movePages = kernel.Map(new AddressRange(0, Kernel.PageBytes), MapKind.Anonymous, out AddressRange page), mbind =
            movePages;
        if (movePages == Errno.None)
        {
            Span<int> status = [0];
            movePages = kernel.MovePages([page.Start], node, status);
            mbind = kernel.Bind(page, Binding.Move, node);
            kernel.Unmap(page);
        }

        if (movePages == Errno.None || mbind == Errno.None)
        {
            return new NumaTiers(kernel, root, topology, hasMovePages: movePages == Errno.None);
        }

        problem = $"the kernel refuses move_pages ({movePages.Describe()}) and mbind ({mbind.Describe()}). "
            + "In a container, allow them in its seccomp profile or add CAP_SYS_NICE";
        return null;
    }

    public NodeMemory? ReadMemory(int node) => NodeMemory.Read(node, _root);

    public IEnumerable<IMover> CreateMovers(Backing backing)
    {
        INodePlacer placer = _hasMovePages ? new MovePagesPlacer(_kernel) : new BindPlacer(_kernel, backing);
        return Tiers.Select((_, level) => new NumaMover(this, level, placer));
    }

    private static string AsClause(string sentence) =>
        (char.IsLower(sentence[1]) ? char.ToLowerInvariant(sentence[0]) + sentence[1..] : sentence).TrimEnd('.');
}
