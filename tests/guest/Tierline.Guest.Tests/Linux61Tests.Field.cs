namespace Tierline.Guest.Tests;

public sealed partial class Linux61Tests
{
    [SkippableFact]
    public void On_an_old_btrfs_a_full_disk_ends_nothing_and_only_pauses_use_it()
    {
        Report report = Run($"""
            trap 'umount /tmp/btrfs; echo 1 >/sys/block/zram0/reset' EXIT
            for module in /btrfs/*; do insmod $module 2>/dev/null || true; done
            echo 128M >/sys/block/zram0/disksize
            mkfs.btrfs -q -K -m single /dev/zram0
            mkdir -p /tmp/btrfs
            mount -t btrfs /dev/zram0 /tmp/btrfs
            export TIERLINE_STORAGE_DIR=/tmp/btrfs REFUSE=container
            {Scenario} full-disk shared
            sync
            TIERLINE_MAX_PAUSE=5s {Scenario} full-disk paused
            """);

        Assert.Equal((0, 0), (report.Number("shared.wrong"), report.Number("paused.wrong")));
        Assert.Contains("Btrfs, where before Linux 6.17", report["shared.note"]);
        report.Expect("paused.demotedBefore", 14 * MiB);
    }

    [SkippableFact]
    public void A_buffer_that_the_containers_swap_cannot_hold_gets_a_file()
    {
        Report report = Run($"""
            {WithZram}
            {EnterNewCgroup}
            echo 16M >$cgroup/memory.swap.max
            REFUSE=container unprivileged {Scenario} explicit
            """);

        Assert.Equal("dram storage", report["tiers"]);
        report.Expect("evicted", 0.95);
    }

    [SkippableTheory]
    [InlineData("no-populate")]
    [InlineData("undumpable")]
    public void A_swap_file_takes_memory_and_that_is_counted(string machine)
    {
        Report report = Run($"""
            {WithSwapFile}
            PRETEND={machine} TIERLINE_TIERS=swap unprivileged {Scenario} explicit
            """);

        report.Expect("evicted", 0.95);
        report.Expect("slowBytes", 60 * MiB, 64 * MiB);
        report.Expect("promoted", 60 * MiB);
        report.Expect("wrong", 0, 0);
    }

    // ProtectSystem=strict with a CacheDirectory, a PrivateTmp in memory, ProcSubset=pid and LimitFSIZE.
    [SkippableFact]
    public void A_hardened_unit_saves_in_its_own_directory()
    {
        Report report = Run($"""
            mkdir -p -m 777 /var/tmp/unit /run/cache
            unshare -m sh -ec '
              mount --bind /var/tmp/unit /run/cache
              mount --bind /var/tmp /var/tmp
              mount -o remount,bind,ro /var/tmp
              mount -t proc -o subset=pid proc /proc
              ulimit -f 262144
              CACHE_DIRECTORY=/run/cache REFUSE=container unprivileged {Scenario} explicit'
            """);

        report.Expect("evicted", 0.95);
        report.Expect("slowBytes", 60 * MiB, 64 * MiB);
        report.Expect("wrong", 0, 0);
    }
}
