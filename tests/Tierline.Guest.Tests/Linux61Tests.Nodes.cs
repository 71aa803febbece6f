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
    public void Promotion_leaves_headroom_in_dram()
    {
        Report report = Run($"{Scenario} full-node 0 1");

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
