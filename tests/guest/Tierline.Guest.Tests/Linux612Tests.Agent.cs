namespace Tierline.Guest.Tests;

public sealed partial class Linux612Tests
{
    [SkippableFact]
    public void Run_moves_an_unmodified_applications_cold_arrays_to_a_slow_node_and_leaves_the_hot_one()
    {
        Report report = Run($"TIERLINE_COLD_AFTER=5s unprivileged {Scenario} agent run");

        report.Expect("cold", 0.95);
        report.Expect("references", 0.95);
        report.Expect("hot", 0, 0);
        report.Expect("exit", 0, 0);
    }

    [SkippableFact]
    public void Run_lowers_the_memory_load_that_the_gc_sees_under_a_limit()
    {
        Report report = Run($"""
            {EnterNewCgroup}
            echo 600M >$cgroup/memory.max
            export TIERLINE_TIERS=storage TIERLINE_COLD_AFTER=2s TIERLINE_SLOWDOWN=50%
            REFUSE=container unprivileged {Scenario} loads
            """);

        report.Expect("saved", 170 * MiB);
        report.Expect("tieredLoad", 1, report.Number("plainLoad") - (120 * MiB));
        report.Expect("exit", 0, 0);
    }

    [SkippableFact]
    public void Small_objects_go_to_a_slow_node_and_stay_there_through_a_collection()
    {
        Report report = Run($"TIERLINE_COLD_AFTER=2s TIERLINE_SLOWDOWN=50% unprivileged {Scenario} old-heap numa");

        report.Expect("saved", 38 * MiB);
        report.Expect("savedAgain", 38 * MiB);
        report.Expect("wrong", 0, 0);
    }

    [SkippableFact]
    public void A_heap_on_storage_fits_a_limit_through_compaction_and_comes_back_when_the_limit_is_near()
    {
        Report report = Run($"""
            {EnterNewCgroup}
            echo 300M >$cgroup/memory.max
            export TIERLINE_TIERS=storage TIERLINE_COLD_AFTER=2s TIERLINE_SLOWDOWN=50%
            REFUSE=container unprivileged {Scenario} old-heap storage $cgroup
            grep -q '^oom_kill 0$' $cgroup/memory.events
            """);

        report.Expect("saved", 38 * MiB);
        report.Expect("savedAgain", 38 * MiB);
        report.Expect("faults", 1, 4000);
        report.Expect("wrong", 0, 0);
        Assert.Contains("generation 2, because a full collection would fill over 85", report.Output);
    }
}
