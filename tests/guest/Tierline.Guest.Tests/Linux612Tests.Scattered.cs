namespace Tierline.Guest.Tests;

public sealed partial class Linux612Tests
{
    [SkippableTheory]
    [InlineData("numa", "nodes")]
    [InlineData("swap", "evicted")]
    public void Scattered_hot_pages_stay_while_their_neighbours_leave_and_are_joined_when_all_is_hot(string tier, string goal)
    {
        Report report = Run($"""
            {(tier == "swap" ? WithZram : "")}
            TIERLINE_TIERS={tier} unprivileged {Scenario} scattered {goal}
            """);

        report.Expect("gone", 0.95);
        report.Expect("splitBytes", 8 * MiB);
        Assert.All(["hotGone", "goneWhenHot", "splitWhenHot", "wrong"], name => report.Expect(name, 0, 0));
    }
}
