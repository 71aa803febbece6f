using Tierline.Tiers;
using static Tierline.Tests.SysfsTree;

namespace Tierline.Tests;

public sealed class LocalityTests
{
    [Theory]
    [InlineData]
    [InlineData("access?")]
    [InlineData("access?", "online")]
    [InlineData("distance")]
    [InlineData("distance", "access1")]
    public void Distances_or_initiators_find_the_near_node_across_gaps_in_the_numbers(params string[] missing)
    {
        using var tree = new SysfsTree(Dram(0), Cxl(2, 8), Cxl(3, 0), Dram(8), Pmem(250, 0), Pmem(251, 8));
        tree.Remove(missing);
        Topology topology = tree.Discover();

        Assert.Equal("0,8 > 2,3 > 250,251", tree.Describe());
        Assert.Equal([3, 2], topology.ByLocality([2, 3], fromNode: 0));
        Assert.Equal([2, 3], topology.ByLocality([3, 2], fromNode: 8));
        Assert.Equal([8, 0], topology.ByLocality([0, 8], fromNode: 2));
        Assert.Equal([251, 250], topology.ByLocality([250, 251], fromNode: 2));
    }

    [Fact]
    public void Distance_outranks_initiators_which_break_its_ties()
    {
        using SysfsTree tree = TwoSocketsWithCxl();
        tree.Write($"{Nodes}/node0/distance", "10 20 30 20");
        tree.Write($"{Nodes}/node1/distance", "20 10 20 20");

        Assert.Equal([3, 2], tree.Discover().ByLocality([2, 3], fromNode: 0));
        Assert.Equal([3, 2], tree.Discover().ByLocality([2, 3], fromNode: 1));
    }

    [Fact]
    public void A_row_of_the_wrong_length_gives_way_to_the_distances_back()
    {
        using SysfsTree tree = TwoSocketsWithCxl();
        tree.Remove("access?");
        tree.Write($"{Nodes}/node1/distance", "20 10 11");

        Assert.Equal([3, 2], tree.Discover().ByLocality([2, 3], fromNode: 1));
    }

    [Fact]
    public void With_nothing_known_the_order_is_by_number()
    {
        using SysfsTree tree = TwoSocketsWithCxl();

        Assert.Equal([0, 1, 77], tree.Discover().ByLocality([77, 1, 0], fromNode: 99));
    }

    [Fact]
    public void Promotion_prefers_the_nodes_where_the_process_may_run()
    {
        using SysfsTree tree = TwoSocketsWithCxl();
        tree.Allow("0-3", cpus: "1-2");

        Assert.Equal([0, 1], tree.Discover().ByLocality([0, 1], fromNode: 3));
        Assert.Equal([3, 2], tree.Discover().ByLocality([2, 3], fromNode: 1));
    }

    [Fact]
    public void More_than_64_nodes_are_all_seen()
    {
        int[] sockets = [.. Enumerable.Range(0, 70)];
        using var tree = new SysfsTree([.. sockets.Select(Dram), .. sockets.Select(socket => Cxl(70 + socket, socket))]);
        tree.Allow("0-138");
        Topology topology = tree.Discover();

        Assert.Equal(sockets, topology.FastNodes);
        Assert.Equal(Enumerable.Range(70, 69), Assert.Single(topology.SlowLevels));
        Assert.Equal(136, topology.ByLocality(topology.SlowLevels[0], fromNode: 66)[0]);
    }

    [Fact]
    public void Latency_from_CPUs_is_preferred_and_zero_means_unknown()
    {
        using SysfsTree tree = TwoSocketsWithCxl();
        tree.Write($"{Nodes}/node2/access0/initiators/read_latency", 40);
        tree.Write($"{Nodes}/node1/access1/initiators/read_latency", 0);
        tree.Write($"{Nodes}/node3/access0/initiators/read_latency", 0);
        tree.Write($"{Nodes}/node3/access1/initiators/read_latency", 0);

        Assert.Equal([100, 100, 250, null, null], Enumerable.Range(0, 5).Select(tree.Discover().LatencyNanoseconds));
    }
}
