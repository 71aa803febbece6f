namespace Tierline.Guest.Tests;

public sealed partial class Linux61Tests
{
    [SkippableFact]
    public void Attach_swaps_out_a_cold_array_from_before_it_and_one_of_references()
    {
        Report report = Run($"""
            {WithZram}
            TIERLINE_TIERS=swap TIERLINE_COLD_AFTER=5s unprivileged {Scenario} agent attach
            """);

        report.Expect("cold", 0.95);
        report.Expect("references", 0.95);
        report.Expect("hot", 0, 0);
        report.Expect("exit", 0, 0);
        Assert.Matches(@"16 MiB +1[56][.\d]* MiB +1 +arrays on the large-object heap \(references\)", report.Output);
    }

    [SkippableFact]
    public void Small_objects_go_to_swap_and_again_after_a_collection()
    {
        Report report = Run($"""
            {WithZram}
            TIERLINE_TIERS=swap TIERLINE_COLD_AFTER=2s TIERLINE_SLOWDOWN=50% unprivileged {Scenario} old-heap swap
            """);

        report.Expect("saved", 38 * MiB);
        report.Expect("savedAgain", 38 * MiB);
        report.Expect("wrong", 0, 0);
    }
}
