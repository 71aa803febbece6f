using Tierline.Tiers;
using static Tierline.Tests.SysfsTree;

namespace Tierline.Tests;

public sealed class TopologyProblemTests
{
    [Fact]
    public void A_system_without_NUMA_says_so()
    {
        using var tree = new FileTree();
        var topology = Topology.Discover(tree.Root);

        Assert.Contains("no NUMA nodes", topology.Problem);
        Assert.Empty(topology.FastNodes);
        Assert.Empty(topology.SlowLevels);
    }

    [Fact]
    public void One_node_is_not_enough()
    {
        using var tree = new SysfsTree(Dram(0), Dram(1) with { HasMemory = false });

        Assert.Equal("0", tree.Describe());
        Assert.Contains("only one NUMA node", tree.Discover().Problem);
    }

    [Theory]
    [InlineData("0-1,3", "0,1 > 3", "")]
    [InlineData("1-2", "1 > 2", "")]
    [InlineData("0-1", "0,1", "cpuset forbids the slow memory on NUMA nodes 2,3")]
    [InlineData("2-3", "", "cpuset allows only slow")]
    public void A_cpuset_removes_the_nodes_it_forbids(string allowed, string expected, string problem)
    {
        using SysfsTree tree = TwoSocketsWithCxl();
        tree.Allow(allowed);

        Assert.Equal(expected, tree.Describe());
        Assert.Contains(problem, tree.Discover().Problem ?? "");
    }

    [Theory]
    [InlineData("node 9 does not exist; this machine has nodes 0,1,2,3,4", 2, 9)]
    [InlineData("node -1 does not exist", -1)]
    [InlineData("node 4 has no memory", 4)]
    [InlineData("node 3 is outside the process's cpuset", 2, 3)]
    [InlineData("no fast node would be left", 0, 1)]
    public void A_named_node_that_cannot_be_had_is_explained(string problem, params int[] named)
    {
        using var tree = new SysfsTree(Dram(0), Dram(1), Cxl(2, 0), Cxl(3, 1), Cxl(4, 1) with { HasMemory = false });
        tree.Allow("0-2");

        Assert.Equal("0,1", tree.Describe(named));
        Assert.Contains(problem, tree.Discover(named).Problem);
    }
}
