namespace Tierline.Guest.Tests;

public sealed partial class Linux61Tests
{
    [SkippableFact]
    public void Attach_swaps_out_a_cold_array_from_before_it_and_never_one_of_references()
    {
        Report report = Run($"""
            {WithZram}
            TIERLINE_TIERS=swap TIERLINE_COLD_AFTER=5s unprivileged {Scenario} agent attach
            """);

        report.Expect("cold", 0.95);
        report.Expect("references", 0, 0);
        report.Expect("hot", 0, 0);
        report.Expect("exit", 0, 0);
        Assert.Matches(@"16 MiB +16 MiB +0 B +1 +large-object heap at 0x\w+ \(references\)", report.Output);
    }
}
