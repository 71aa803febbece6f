namespace Tierline.Guest.Tests;

public sealed partial class Linux612Tests
{
    [SkippableFact]
    public void With_a_slow_node_and_swap_memory_goes_down_one_step_at_a_time()
    {
        Report report = Run($"""
            {WithZram}
            TIERLINE_COLD_AFTER=5s unprivileged {Scenario} descent
            """);

        report.Expect("firstOnNodes", 0.99);
        report.Expect("thenEvicted", 0.99);
        report.Expect("swapBytes", 31 * MiB);
        report.Expect("backInDram", 0.99);
        report.Expect("wrong", 0, 0);
        Assert.Equal("dram numa:2,3", report["referenceTiers"]);
    }

    [SkippableFact]
    public void What_full_nodes_cannot_take_goes_on_to_swap()
    {
        Report report = Run($"""
            {WithZram}
            {Scenario} full-node 2 3
            """);

        report.Expect("inDram", 0, 0.02);
        report.Expect("evicted", 0.3, 0.9);
        report.Expect("wrong", 0, 0);
    }
}
