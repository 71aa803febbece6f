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
}
