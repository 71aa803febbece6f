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
}
