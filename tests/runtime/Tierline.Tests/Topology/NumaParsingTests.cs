using Tierline.Engine;
using Tierline.Platform;
using Tierline.Settings;
using Tierline.Tiers;

namespace Tierline.Tests;

public sealed class NumaParsingTests
{
    [Theory]
    [InlineData("numa:2,3", "Numa", "2,3")]
    [InlineData("NUMA: 2-4, swap", "Numa,Swap", "2,3,4")]
    [InlineData("swap+numa:70;storage", "Numa,Swap,Storage", "70")]
    [InlineData("numa", "Numa", "")]
    [InlineData(" None ", "", "")]
    public void A_list_of_tiers_is_read(string text, string kinds, string nodes)
    {
        TierSelection selection = TierSelection.Parse(text)!;

        Assert.Equal((kinds, nodes),
            (string.Join(',', Enum.GetValues<TierKind>().Where(selection.Names)), string.Join(',', selection.Nodes)));
    }

    [Theory]
    [InlineData("numa:")]
    [InlineData("numa:x")]
    [InlineData("numa:3-2")]
    [InlineData("numa:99999")]
    [InlineData("swap,2")]
    [InlineData("auto,swap")]
    [InlineData(",")]
    public void A_wrong_list_of_tiers_is_refused(string text) => Assert.Null(TierSelection.Parse(text));

    [SkippableFact]
    public void A_node_that_does_not_exist_is_an_error_that_names_it()
    {
        Require.Linux();

        string message = Assert.Throws<TierUnavailableException>(() =>
            new TieredHeap(Rig.Options(("TIERLINE_TIERS", "numa:1000")))).Message;

        Assert.Matches("TIERLINE_TIERS.*(node 1000 does not exist|no NUMA nodes)", message);
    }

    [Fact]
    public void Numa_maps_counts_only_the_mappings_and_nodes_asked_for()
    {
        string[] lines =
        [
            "1000 default anon=9 N2=9",
            "2000 prefer:2 file=/a\\040N2\\0757 mapped=5 N0=1 N2=4 kernelpagesize_kB=4",
            "garbage",
            "3000 prefer:70 anon=3 N70=3 N2=x N=1",
            "4000 default N2=100",
        ];

        Assert.Equal(7, NumaMaps.CountPages(lines, new AddressRange(0x2000, 0x2000), [2, 70]));
    }

    [Fact]
    public void Swap_devices_are_added_up()
    {
        using var tree = new FileTree();
        tree.Write("proc/swaps",
            "Filename\tType\tSize\tUsed\tPriority\n/dev/zram0 partition\t1024\t\t24\t100\n/my\\040swap file 2048 0 -2\n");

        Assert.Equal(new SwapSpace(3 * MiB, IsAllZram: false), SwapSpace.Read(tree.Root));
    }

    [Theory]
    [InlineData(Errno.Busy, true)]
    [InlineData(Errno.TryAgain, true)]
    [InlineData(Errno.NoEntry, false)]
    [InlineData(Errno.BadAddress, false)]
    [InlineData(Errno.NoMemory, false)]
    [InlineData(Errno.AccessDenied, false)]
    [InlineData(Errno.IOError, false)]
    [InlineData(Errno.Invalid, false)]
    internal void Only_a_busy_or_unreported_page_is_moved_again(Errno status, bool again) =>
        Assert.Equal(again, MovePagesPlacer.IsWorthRepeating(-(int)status));

    [Fact]
    public void Moves_between_nodes_pause_once_their_burst_is_spent()
    {
        var traffic = new TokenBucket(MoveQueue.NodeBytesPerSecond, MoveQueue.NodeBurstBytes);

        traffic.Charge(MoveQueue.NodeBurstBytes + (GiB / 2), TimeSpan.Zero);

        Assert.Equal(TimeSpan.FromSeconds(0.25), traffic.Pause(TimeSpan.FromSeconds(0.25)));
    }
}
