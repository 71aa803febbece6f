using System.Globalization;
using Tierline.Platform;
using static Tierline.Tests.CgroupTree;

namespace Tierline.Tests;

public sealed class CgroupDiscoveryTests
{
    [Theory]
    [InlineData("/system.slice/app.service", "/", "system.slice/app.service")]
    [InlineData("/", "/", "")]
    [InlineData("/docker/abc", "/docker/abc", "")]
    [InlineData("/docker/abc/worker", "/docker/abc", "worker")]
    [InlineData("/../sibling", "/..", "sibling")]
    [InlineData(@"/my app\x2d1:a/worker", @"/my\040app\134x2d1:a", "worker")]
    public void The_cgroup_is_found_relative_to_the_root_of_its_mount(string cgroup, string mountRoot, string folder)
    {
        using var v2 = new CgroupTree($"0::{cgroup}", MountV2(mountRoot));
        using var v1 = new CgroupTree($"4:memory:{cgroup}", MountV1(mountRoot));
        v2.WriteV2($"{V2}/{folder}", 512, used: 100);
        v1.WriteV1($"{V1}/{folder}", 256, used: 80);

        Assert.Equal(Container(512, 100), v2.Read());
        Assert.Equal(Container(256, 80), v1.Read());
    }

    [Theory]
    [InlineData("/docker/abcdef", "/docker/abc")]
    [InlineData("/../sibling", "/")]
    [InlineData("/", "/..")]
    public void The_limit_of_a_mount_that_does_not_show_the_cgroup_is_ignored(string cgroup, string mountRoot)
    {
        using var tree = new CgroupTree($"0::{cgroup}", MountV2(mountRoot));
        tree.WriteV2(V2, 512, used: 100);

        Assert.Equal(Machine, tree.Read());
    }

    [Fact]
    public void On_a_hybrid_host_the_version_with_the_memory_controller_counts()
    {
        string[] mounts =
        [
            MountV2(at: "unified"),
            MountV1(at: @"with\040space", controllers: "blkio,memory"),
            MountV1(at: "cpu", controllers: "cpu"),
        ];
        using var tree = new CgroupTree("0::/app\n5:cpu:/other\n4:blkio,memory:/app", mounts);
        tree.WriteV1("with space/app", 256, used: 80);
        tree.WriteV2("unified/app", 512, used: 100);
        Assert.Equal(Container(256, 80), tree.Read());

        tree.Write("proc/self/cgroup", "5:cpu:/other\n0::/app");
        Assert.Equal(Container(512, 100), tree.Read());
    }

    [Fact]
    public void The_mount_that_shows_the_most_ancestors_is_used()
    {
        using var tree = new CgroupTree("0::/pod/app", MountV2(at: "host"), MountV2("/pod/app"));
        tree.WriteV2(V2, 512, used: 100);
        tree.WriteV2("host/pod", 300, used: 250);

        Assert.Equal(Container(300, 250), tree.Read());
    }

    [Fact]
    public void A_mount_that_another_covers_is_not_used()
    {
        using var tree = new CgroupTree("0::/app", MountV2(), MountV2("/app"));
        tree.WriteV2(V2, 512, used: 100);
        tree.WriteV2($"{V2}/app", 64, used: 1);

        Assert.Equal(Container(512, 100), tree.Read());
    }

    [SkippableFact]
    public void Descriptors_close_on_exec_and_on_disposal()
    {
        const int CloseOnExec = 0x80000;
        Require.Linux();
        using var tree = new CgroupTree("0::/", MountV2());
        tree.WriteV2(V2, 512, used: 100);

        using (MemoryLimit.Discover(tree.Root))
        {
            Assert.NotEmpty(OpenUnder(tree.Root));
            Assert.All(OpenUnder(tree.Root), descriptor =>
            {
                string flags = File.ReadLines($"/proc/self/fdinfo/{descriptor}").First(line => line.Contains("flags:"));
                Assert.Equal(CloseOnExec, Convert.ToInt32(flags.Split('\t')[1], 8) & CloseOnExec);
            });
        }

        Assert.Empty(OpenUnder(tree.Root));
    }

    private static int[] OpenUnder(string root) =>
    [
        .. new DirectoryInfo("/proc/self/fd").EnumerateFileSystemInfos()
            .Where(link => link.LinkTarget?.Contains(Path.GetFileName(root)) == true)
            .Select(link => int.Parse(link.Name, CultureInfo.InvariantCulture)),
    ];
}
