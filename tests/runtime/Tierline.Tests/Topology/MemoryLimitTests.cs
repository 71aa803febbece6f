using Tierline.Platform;
using static Tierline.Tests.CgroupTree;

namespace Tierline.Tests;

public sealed class MemoryLimitTests
{
    [Theory]
    [InlineData(null, 512L, null, 512, 100)]
    [InlineData(null, 512L, 400L, 400, 100)]
    [InlineData(null, null, 400L, 400, 100)]
    [InlineData(null, 512L, 0L, 512, 100)]
    [InlineData(1024L, 512L, null, 512, 100)]
    [InlineData(300L, 512L, null, 300, 250)]
    [InlineData(512L, 512L, null, 512, 250)]
    public void The_tightest_limit_comes_with_its_own_usage(long? podMax, long? max, long? high, long limit, long used)
    {
        using var tree = new CgroupTree("0::/pod/app", MountV2());
        tree.WriteV2($"{V2}/pod", podMax, used: 250);
        tree.WriteV2($"{V2}/pod/app", max, used: 100, high);

        Assert.Equal(Container(limit, used), tree.Read());
    }

    [Theory]
    [InlineData(null)]
    [InlineData(99_999L)]
    public void Without_a_limit_that_can_be_reached_the_machines_memory_counts(long? limit)
    {
        using var v2 = new CgroupTree("0::/app", MountV2());
        using var v1 = new CgroupTree("4:memory:/app", MountV1());
        v2.WriteV2($"{V2}/app", limit, used: 100);
        v1.WriteV1($"{V1}/app", limit, used: 100);

        Assert.Equal(Machine, v2.Read());
        Assert.Equal(Machine, v1.Read());
    }

    [Fact]
    public void A_v1_parent_limits_its_children_unless_it_opted_out()
    {
        using var tree = new CgroupTree("4:memory:/pod/app", MountV1());
        tree.WriteV1($"{V1}/pod", 300, used: 250);
        tree.WriteV1($"{V1}/pod/app", 512, used: 100, inherited: 300);
        Assert.Equal(Container(300, 250), tree.Read());

        tree.Write($"{V1}/pod/memory.use_hierarchy", 0);
        tree.WriteV1($"{V1}/pod/app", 512, used: 100);
        Assert.Equal(Container(512, 100), tree.Read());
    }

    [Fact]
    public void V1_tells_the_limit_of_a_hidden_ancestor()
    {
        using var tree = new CgroupTree("4:memory:/pod/app", MountV1(root: "/pod/app"));
        tree.WriteV1(V1, limit: null, used: 100, inherited: 300);

        Assert.Equal(Container(300, 100), tree.Read());
    }

    [Fact]
    public void A_limit_that_changes_is_followed()
    {
        using var tree = new CgroupTree("0::/", MountV2());
        tree.WriteV2(V2, max: null, used: 100);
        using var limit = MemoryLimit.Discover(tree.Root);
        Assert.Equal(Machine, limit.Read());

        tree.WriteV2(V2, max: 512, used: 200);
        Assert.Equal(Container(512, 200), limit.Read());

        tree.WriteV2(V2, max: null, used: 200);
        Assert.Equal(Machine, limit.Read());
    }

    [Fact]
    public void Without_statistics_all_usage_counts()
    {
        using var tree = new CgroupTree("0::/", MountV2());
        tree.WriteV2(V2, max: 512, used: 100);
        tree.Remove("memory.stat", "meminfo");

        Assert.Equal(Container(512, 150), tree.Read());
    }

    [Fact]
    public void Without_proc_the_runtime_is_asked()
    {
        using var tree = new CgroupTree("0::/", MountV2());
        tree.Remove("proc");

        Assert.Equal(new MemoryReading(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes, 0, false), tree.Read());
    }

    [Fact]
    public void Reading_allocates_nothing()
    {
        using var v2 = new CgroupTree("0::/pod/app", MountV2());
        using var v1 = new CgroupTree("4:memory:/app", MountV1());
        using var nothing = new FileTree();
        v2.WriteV2($"{V2}/pod", 512, used: 100);
        v1.WriteV1($"{V1}/app", 512, used: 100);

        Assert.All([v2.Root, v1.Root, nothing.Root, "/"], root =>
        {
            using var limit = MemoryLimit.Discover(root);
            limit.Read();
            long before = GC.GetAllocatedBytesForCurrentThread();
            limit.Read();
            Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        });
    }
}
