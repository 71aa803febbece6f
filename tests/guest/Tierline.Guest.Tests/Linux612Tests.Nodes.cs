namespace Tierline.Guest.Tests;

public sealed partial class Linux612Tests
{
    [SkippableFact]
    public void A_cpuset_removes_the_nodes_it_forbids_and_steers_promotion_to_its_CPUs()
    {
        Report result = Run($"""
            {EnterNewCgroup}
            echo 0,1,3 >$cgroup/cpuset.mems
            echo 0 >$cgroup/cpuset.cpus
            {Scenario} topology
            {Scenario} topology 2 | sed 's/^/named./'
            """);

        Assert.Equal(("0,1", "3"), (result["fast"], result["slow"]));
        Assert.Equal("0,1", result["node3.targets"]);
        Assert.Contains("node 2 is outside the process's cpuset", result["named.problem"]);
    }

    [SkippableFact]
    public void Clean_page_cache_on_a_node_is_reclaimable()
    {
        Report result = Run($"""
            trap 'rm /var/tmp/cache' EXIT
            (
                {EnterNewCgroup}
                echo 2 >$cgroup/cpuset.mems
                dd if=/dev/zero of=/var/tmp/cache bs=1M count=128 conv=fsync
            )
            {Scenario} topology
            """);

        Assert.InRange(result.Number("node2.reclaimable"), 112 * MiB, result.Number("node2.total"));
    }

    [SkippableTheory]
    [InlineData("")]
    [InlineData("move_pages")]
    public void When_the_best_node_is_full_the_next_best_takes_the_rest(string refused)
    {
        Report report = Run($"REFUSE={refused} taskset 1 {Scenario} full-node 2");

        report.Expect("node2", 0.05, 0.4);
        report.Expect("node3", 0.6);
        report.Expect("inDram", 0, 0.01);
        report.Expect("wrong", 0, 0);
    }

    [SkippableFact]
    public void A_node_that_the_cpuset_forbids_is_not_used_and_is_an_error_by_name()
    {
        Report report = Run($"""
            {EnterNewCgroup}
            echo 0,1,3 >$cgroup/cpuset.mems
            taskset 1 {Scenario} explicit
            TIERLINE_TIERS=numa:2 {Scenario} explicit
            """);

        report.Expect("node3", 1);
        Assert.Equal("dram numa:3", report["tiers"]);
        Assert.Contains("cpuset", report["error"]);
    }

    [SkippableFact]
    public void Where_both_numa_calls_are_refused_auto_falls_back_to_storage_and_says_why()
    {
        Report report = Run($"""
            export REFUSE=container
            unprivileged {Scenario} explicit
            TIERLINE_TIERS=numa unprivileged {Scenario} explicit
            """);

        report.Expect("evicted", 0.99);
        report.Expect("wrong", 0, 0);
        Assert.Equal("dram storage", report["tiers"]);
        Assert.All([report["numaProblem"], report["error"]], text =>
            Assert.Contains("move_pages (Operation not permitted)", text));
    }
}
