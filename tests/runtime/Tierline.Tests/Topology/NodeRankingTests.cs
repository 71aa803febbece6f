using static Tierline.Tests.SysfsTree;

namespace Tierline.Tests;

public sealed class NodeRankingTests
{
    [Fact]
    public void The_other_socket_is_slow_only_when_named()
    {
        using var tree = new SysfsTree(Dram(0), Dram(1));

        Assert.Equal("0,1", tree.Describe());
        Assert.Contains("TIERLINE_TIERS=numa:1", tree.Discover().Problem);
        Assert.Equal("0 > 1", tree.Describe(1));
    }

    [Theory]
    [InlineData]
    [InlineData("memory_tiering")]
    [InlineData("access?")]
    [InlineData("online", "distance")]
    [InlineData("has_cpu", "has_memory")]
    [InlineData("cpulist", "meminfo")]
    [InlineData("has_cpu", "cpulist")]
    [InlineData("has_memory", "meminfo")]
    [InlineData("proc")]
    [InlineData("memory_tiering", "access?", "has_*", "online", "distance", "proc")]
    public void Cxl_is_slow_whichever_sources_are_missing(params string[] missing)
    {
        using SysfsTree tree = TwoSocketsWithCxl();
        tree.Remove(missing);

        Assert.Equal("0,1 > 2,3", tree.Describe());
    }

    [Fact]
    public void A_node_is_not_taken_as_slow_for_lack_of_information()
    {
        using var tree = new SysfsTree(Dram(0), Dram(1));
        tree.Remove("has_cpu", "memory_tiering", "access?");
        File.Delete(Path.Join(tree.Root, Nodes, "node1/cpulist"));

        Assert.Equal("0,1", tree.Describe());
    }

    [Fact]
    public void Cxl_listed_in_the_tier_of_DRAM_is_slow()
    {
        using var tree = new SysfsTree(Dram(0), Cxl(1, 0) with { Tier = 4 });

        Assert.Equal("0 > 1", tree.Describe());
    }

    [Fact]
    public void A_node_with_CPUs_in_a_lower_tier_is_slow()
    {
        using var tree = new SysfsTree(Dram(0), Pmem(1, 1) with { Cpus = "4-7" });

        Assert.Equal("0 > 1", tree.Describe());
    }

    [Theory]
    [InlineData]
    [InlineData("memory_tiering")]
    [InlineData("memory_tiering", "access1")]
    [InlineData("access?")]
    public void Tiers_or_latencies_put_Cxl_above_persistent_memory(params string[] missing)
    {
        using var tree = new SysfsTree(Dram(0), Dram(1), Pmem(2, 0), Pmem(3, 1), Cxl(4, 0) with { Latency = 290 }, Cxl(5, 1));
        tree.Remove(missing);

        Assert.Equal("0,1 > 4,5 > 2,3", tree.Describe());
    }

    [Fact]
    public void Latencies_split_a_tier_and_an_unrated_node_joins_its_slowest_level()
    {
        using var tree = new SysfsTree(Dram(0), Cxl(1, 0) with { Latency = 0 }, Pmem(2, 0) with { Tier = 22 }, Cxl(3, 0));

        Assert.Equal("0 > 3 > 1,2", tree.Describe());
    }

    [Theory]
    [InlineData(1, 0, 0)]
    [InlineData(4, 70, 0)]
    [InlineData(4, 120, 400_000)]
    [InlineData(22, 120, 400_000)]
    public void Hbm_is_not_slow_if_its_tier_or_its_ratings_say_so(int tier, int latency, int bandwidth)
    {
        using var tree = new SysfsTree(Dram(0), new Node(1, 0, tier, latency, bandwidth), Cxl(2, 0));

        Assert.Equal("0 > 2", tree.Describe());
    }

    [Fact]
    public void Hbm_is_the_fast_memory_of_a_process_that_has_no_DRAM()
    {
        using var tree = new SysfsTree(Dram(0), Hbm(1, 0), Cxl(2, 0));
        tree.Allow("1-2");

        Assert.Equal("1 > 2", tree.Describe());
    }

    [Theory]
    [InlineData]
    [InlineData("has_memory", "proc")]
    public void Nodes_without_memory_are_left_out(params string[] missing)
    {
        using var tree = new SysfsTree(
            Dram(0) with { HasMemory = false }, Dram(1), Cxl(2, 0) with { HasMemory = false }, Cxl(3, 1));
        tree.Remove(missing);

        Assert.Equal("1 > 3", tree.Describe());
    }

    [Fact]
    public void Tiers_decide_where_no_node_has_both_CPUs_and_memory()
    {
        using var tree = new SysfsTree(Dram(0) with { HasMemory = false }, Dram(1) with { Cpus = "" }, Hbm(2, 0), Cxl(3, 0));

        Assert.Equal("1 > 3", tree.Describe());
    }

    [Fact]
    public void Named_nodes_replace_the_found_ones_and_are_still_ranked()
    {
        using SysfsTree tree = TwoSocketsWithCxl();
        Assert.Equal("0,1 > 3", tree.Describe(3, 3));

        tree.Remove("memory_tiering", "access?");
        Assert.Equal("0 > 1 > 2", tree.Describe(2, 1));
    }
}
