using Tierline.Platform;
using Tierline.Tiers;
using static Tierline.Tests.CgroupTree;

namespace Tierline.Tests;

public sealed class SwapAllowanceTests
{
    [Theory]
    [InlineData("max", "max", 4096, 3000)]
    [InlineData("104857600", "max", 100, 90)]
    [InlineData("max", "52428800", 50, 40)]
    [InlineData("0", "max", 0, 0)]
    public void The_tightest_cgroup_limits_swap(string own, string parent, long total, long free)
    {
        using CgroupTree tree = WithSwap(new CgroupTree("0::/pod/app", MountV2()));
        tree.Write($"{V2}/pod/app/memory.swap.max", own);
        tree.Write($"{V2}/pod/memory.swap.max", parent);
        Array.ForEach(["pod", "pod/app"], folder => tree.Write($"{V2}/{folder}/memory.swap.current", 10 << 20));

        Assert.Equal((total << 20, free << 20), SwapSpace.ReadAllowance(tree.Root));
    }

    [SkippableTheory]
    [InlineData(512, 0)]
    [InlineData(768, 256)]
    public void Under_memsw_swap_gains_only_what_that_has_above_the_limit(long memsw, long total)
    {
        Require.Linux();
        using CgroupTree tree = WithSwap(new CgroupTree("4:memory:/app", MountV1()));
        tree.WriteV1($"{V1}/app", limit: 512, used: 100);
        tree.Write($"{V1}/app/memory.memsw.limit_in_bytes", memsw << 20);

        SwapTier.Find(Kernel.Real, tree.Root, out string problem);

        Assert.Equal(total << 20, SwapSpace.ReadAllowance(tree.Root).TotalBytes);
        Assert.Equal(total == 0, problem?.Contains("memsw") == true);
    }

    private static CgroupTree WithSwap(CgroupTree tree)
    {
        tree.Write("proc/swaps", $"Filename Type Size Used Priority\n/dev/sda2 partition {4096 << 10} 0 -2");
        tree.Write("proc/meminfo", $"SwapFree: {3000 << 10} kB");
        return tree;
    }
}
