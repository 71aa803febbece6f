namespace Tierline.Guest.Tests;

public sealed partial class Linux61Tests
{
    [SkippableFact]
    public void With_every_slow_node_full_the_rest_stays_and_the_snapshot_says_so()
    {
        Report report = Run($"{Scenario} full-node 2 3");

        report.Expect("inDram", 0.3, 0.9);
        report.Expect("snapshotError", 0, 0.01);
        report.Expect("failed", 1);
        report.Expect("wrong", 0, 0);
        Assert.Contains("full", report["note"]);
    }

    [SkippableFact]
    public void Moves_are_seen_and_counted_while_kernel_balancing_marks_pages_as_fast_as_it_can()
    {
        Report report = Run($"""
            mkdir -p /run/debug
            mount -t debugfs debugfs /run/debug
            scan=/run/debug/sched/numa_balancing/scan
            pace="$(cat "$scan"_delay_ms "$scan"_period_min_ms "$scan"_period_max_ms)"
            set_pace() for name in delay period_min period_max; do echo $1 >"$scan"_"$name"_ms; shift; done
            trap 'set_pace $pace; umount /run/debug' EXIT
            set_pace 0 1 1
            unprivileged {Scenario} marked
            """);

        report.Expect("marks", 1);
        report.Expect("leastDemoted", 1);
        report.Expect("leastPromoted", 1);
        report.Expect("snapshotError", 0, 0);
        report.Expect("failed", 0, 0);
        report.Expect("wrong", 0, 0);
    }

    [SkippableFact]
    public void Promotion_leaves_headroom_in_dram()
    {
        // Free pages on a CPU's own list are not in MemFree, and by default each list may hold 33 MiB of a node.
        Report report = Run($"""
            trap 'echo 0 >/proc/sys/vm/percpu_pagelist_high_fraction' EXIT
            echo 100000 >/proc/sys/vm/percpu_pagelist_high_fraction
            {Scenario} full-node 0 1
            """);

        report.Expect("inDramAfterPrefetch", 0, 0.5);
        report.Expect("dramLeft", 128 * MiB);
        report.Expect("wrong", 0, 0);
    }

    [SkippableFact]
    public void The_other_socket_is_a_tier_when_it_is_named()
    {
        Report report = Run($"TIERLINE_TIERS=numa:1 taskset 1 unprivileged {Scenario} explicit");

        report.Expect("node1", 1);
        report.Expect("slowBytes", 64 * MiB, 64 * MiB);
    }
}
