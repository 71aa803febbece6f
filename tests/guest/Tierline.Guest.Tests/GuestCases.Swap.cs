namespace Tierline.Guest.Tests;

public abstract partial class GuestCases
{
    protected const string WithZram = """
        trap 'swapoff /dev/zram0; echo 1 >/sys/block/zram0/reset' EXIT
        echo 1G >/sys/block/zram0/disksize
        mkswap /dev/zram0
        swapon /dev/zram0
        """;

    protected const string WithSwapFile = """
        trap 'swapoff /var/tmp/swap; rm /var/tmp/swap' EXIT
        fallocate -l 256M /var/tmp/swap
        chmod 600 /var/tmp/swap
        mkswap /var/tmp/swap
        swapon /var/tmp/swap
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
            {WithSwapFile}
            TIERLINE_TIERS=swap unprivileged {Scenario} explicit
            """);

        report.Expect("evicted", 0.95);
        report.Expect("slowBytes", 60 * MiB, 64 * MiB);

        // Linux 6.1 does not collapse these pages on request.
        report.Expect("hugeAfter", Guest.Kernel == "6.1" ? 0 : 32 * MiB);
        report.Expect("locked", 4 * MiB);
        report.Expect("wrong", 0, 0);
    }
}
