namespace Tierline.Guest.Tests;

public sealed partial class Linux612Tests
{
    [SkippableFact]
    public void Warm_memory_stays_while_the_multi_generation_lru_clears_its_bits()
    {
        Report report = Run($"""
            grep -q debugfs /proc/mounts || mount -t debugfs debugfs /sys/kernel/debug
            mkdir -p /sys/fs/cgroup/neighbour
            TIERLINE_TIERS=storage TIERLINE_COLD_AFTER=8s {Scenario} aging '
              echo 0 >/sys/fs/cgroup/neighbour/cgroup.procs
              head -c 65536 /dev/zero >/var/tmp/neighbour; sync
              echo 64K >/sys/fs/cgroup/neighbour/memory.reclaim'
            """);

        report.Expect("demoted", 22 * MiB, 24 * MiB);
        report.Expect("warmResident", 8 * MiB);
    }
}
