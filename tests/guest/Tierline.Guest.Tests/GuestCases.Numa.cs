namespace Tierline.Guest.Tests;

public abstract partial class GuestCases
{
    [SkippableTheory]
    [InlineData("")]
    [InlineData("move_pages")]
    public void Cold_pages_reach_the_slow_nodes_hot_ones_stay_and_warmed_ones_return(string refused)
    {
        Report report = Run($"REFUSE={refused} TIERLINE_COLD_AFTER=5s unprivileged {Scenario} tiering nodes");

        ExpectTiering(report);
        report.Expect("untrackedFast", 0.99);
    }

    [SkippableFact]
    public void Huge_pages_move_whole_to_the_nearest_node()
    {
        Report report = Run($"""
            {WithBalancing(0)}
            taskset 2 unprivileged {Scenario} explicit
            """);

        report.Expect("node3", 1);
        report.Expect("hugeDemoted", Math.Max(32 * MiB, report.Number("hugeBefore")));
        report.Expect("hugeAfter", report.Number("hugeBefore"));
        report.Expect("demoted", 64 * MiB, 64 * MiB);
        report.Expect("inDram", 1);
    }

    [SkippableFact]
    public void Kernel_balancing_brings_back_other_memory_but_not_what_was_demoted()
    {
        Report report = Run($"""
            {WithBalancing(3)}
            taskset 1 unprivileged {Scenario} explicit balancing
            """);

        report.Expect("controlStranded", 0.99);
        report.Expect("controlInDram", 0.5);
        report.Expect("node2", 1);
    }

    /// <summary>
    /// Script lines that turn NUMA balancing off (0), or on with promotion from slow nodes (3), until the script ends.
    /// </summary>
    private static string WithBalancing(int mode) => $"""
        trap 'echo 1 >/proc/sys/kernel/numa_balancing' EXIT
        echo {mode} >/proc/sys/kernel/numa_balancing
        """;

    private static void ExpectTiering(Report report)
    {
        report.Expect("coldDemoted", 0.9);
        report.Expect("idleArrayDemoted", 0.8);
        report.Expect("hotFast", 0.99);
        report.Expect("busyArrayFast", 0.99);
        report.Expect("snapshotError", 0, 0.05);
        report.Expect("warmedFast", 0.99);
        report.Expect("cooledDemoted", 0.9);
        report.Expect("promoted", 1);
        report.Expect("wrong", 0, 0);
    }
}
