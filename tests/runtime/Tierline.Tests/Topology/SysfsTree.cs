using Tierline.Tiers;

namespace Tierline.Tests;

/// <summary>A sysfs tree of NUMA nodes. Distance is 10 within a node, 14 within a socket, and 21 or 24 across sockets.</summary>
internal sealed class SysfsTree : FileTree
{
    public const string Nodes = "sys/devices/system/node";

    public SysfsTree(params Node[] nodes)
    {
        Write($"{Nodes}/online", Ids(nodes));
        Write($"{Nodes}/has_memory", Ids(nodes.Where(node => node.HasMemory)));
        Write($"{Nodes}/has_cpu", Ids(nodes.Where(node => node.Cpus != "")));
        Allow(Ids(nodes.Where(node => node.HasMemory)));
        foreach (IGrouping<int, Node> tier in nodes.Where(node => node.HasMemory).GroupBy(node => node.Tier))
        {
            Write($"sys/devices/virtual/memory_tiering/memory_tier{tier.Key}/nodelist", Ids(tier));
        }

        foreach (Node node in nodes)
        {
            string folder = $"{Nodes}/node{node.Id}";
            int kib = node.HasMemory ? 1 << 20 : 0;
            Write($"{folder}/cpulist", node.Cpus);
            Write($"{folder}/meminfo", $"Node {node.Id} MemTotal:  {kib} kB\nNode {node.Id} MemFree:   {kib / 2} kB");
            Write($"{folder}/distance", string.Join(' ', nodes.Select(other => Distance(node, other))));
            foreach (string access in node.HasMemory ? ["access0", "access1"] : Array.Empty<string>())
            {
                Write($"{folder}/{access}/initiators/read_latency", node.Latency);
                Write($"{folder}/{access}/initiators/read_bandwidth", node.Bandwidth);
                Write($"{folder}/{access}/initiators/node{node.Socket}", "");
            }
        }
    }

    public static Node Dram(int id) => new(id, id, Tier: 4, Latency: 100, Bandwidth: 100_000, $"{id * 4}-{(id * 4) + 3}");

    public static Node Cxl(int id, int socket) => new(id, socket, Tier: 22, Latency: 250, Bandwidth: 30_000);

    public static Node Pmem(int id, int socket) => new(id, socket, Tier: 90, Latency: 450, Bandwidth: 10_000);

    public static Node Hbm(int id, int socket) => new(id, socket, Tier: 1, Latency: 120, Bandwidth: 400_000);

    /// <summary>DRAM on 0 and 1; CXL on 2, near 0, and on 3, near 1.</summary>
    public static SysfsTree TwoSocketsWithCxl() => new(Dram(0), Dram(1), Cxl(2, 0), Cxl(3, 1));

    public void Allow(string nodes, string cpus = "0-8191") =>
        Write("proc/self/status", $"Name:\tapp\nCpus_allowed_list:\t{cpus}\nMems_allowed:\tff\nMems_allowed_list:\t{nodes}");

    public Topology Discover(params int[] named) => Topology.Discover(Root, named.Length > 0 ? named : null);

    /// <summary>The fast nodes and then each slow level, such as <c>0,1 > 2,3 > 4</c>.</summary>
    public string Describe(params int[] named)
    {
        Topology topology = Discover(named);
        Assert.Equal(topology.SlowLevels.Count == 0, topology.Problem is not null);
        return string.Join(" > ", topology.SlowLevels.Prepend(topology.FastNodes).Select(level => string.Join(',', level)));
    }

    private static string Ids(IEnumerable<Node> nodes) => string.Join(',', nodes.Select(node => node.Id));

    private static int Distance(Node from, Node to) =>
        from == to ? 10 : from.Socket == to.Socket ? 14 : from.Cpus != "" && to.Cpus != "" ? 21 : 24;

    internal sealed record Node(
        int Id, int Socket, int Tier, int Latency, int Bandwidth, string Cpus = "", bool HasMemory = true);
}
