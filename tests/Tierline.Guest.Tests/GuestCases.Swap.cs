namespace Tierline.Guest.Tests;

public abstract partial class GuestCases
{
    private const string WithZram = """
        trap 'swapoff /dev/zram0; echo 1 >/sys/block/zram0/reset' EXIT
        echo 1G >/sys/block/zram0/disksize
        mkswap /dev/zram0
        swapon /dev/zram0
        """;

    [SkippableFact]
    public void Cold_pages_reach_zram_hot_ones_stay_and_warmed_ones_return() =>
        ExpectTiering(Run($"""
            {WithZram}
            REFUSE=container TIERLINE_COLD_AFTER=5s unprivileged {Scenario} tiering evicted
            """));

    [SkippableFact]
    public void Pages_written_to_a_swap_file_leave_the_swap_cache_too()
    {
        Report report = Run($"""
            trap 'swapoff /var/tmp/swap; rm /var/tmp/swap' EXIT
            fallocate -l 256M /var/tmp/swap
            chmod 600 /var/tmp/swap
            mkswap /var/tmp/swap
            swapon /var/tmp/swap
            TIERLINE_TIERS=swap unprivileged {Scenario} explicit
            """);

        report.Expect("evicted", 0.95);
        report.Expect("slowBytes", 60 * MiB, 64 * MiB);
        report.Expect("hugeAfter", 32 * MiB);
        report.Expect("locked", 4 * MiB);
        report.Expect("wrong", 0, 0);
    }

    [SkippableFact]
    public void With_a_slow_node_and_swap_memory_goes_down_one_step_at_a_time()
    {
        Report report = Run($"""
            {WithZram}
            TIERLINE_COLD_AFTER=5s unprivileged {Scenario} descent
            """);

        report.Expect("firstOnNodes", 0.99);
        report.Expect("thenEvicted", 0.99);
        report.Expect("swapBytes", 31 * MiB);
        report.Expect("backInDram", 0.99);
        report.Expect("wrong", 0, 0);
        Assert.Equal("dram numa:2,3", report["referenceTiers"]);
    }

    [SkippableFact]
    public void What_full_nodes_cannot_take_goes_on_to_swap()
    {
        Report report = Run($"""
            {WithZram}
            {Scenario} full-node 2 3
            """);

        report.Expect("inDram", 0, 0.02);
        report.Expect("evicted", 0.3, 0.9);
        report.Expect("wrong", 0, 0);
    }

    [SkippableFact]
    public void Swap_that_the_container_may_not_use_is_not_a_tier()
    {
        Report report = Run($"""
            {WithZram}
            {EnterNewCgroup}
            echo 0 >$cgroup/memory.swap.max
            TIERLINE_TIERS=swap {Scenario} explicit
            """);

        Assert.Contains("memory.swap.max", report["error"]);
    }
}
