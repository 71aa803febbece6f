namespace Tierline.Guest.Tests;

public sealed partial class Linux612Tests
{
    [SkippableFact]
    public void Every_policy_keeps_the_hot_memory_in_dram_and_sends_the_cold_to_the_nodes()
    {
        string[] policies = ["pet", "memtis", "autotiering", "hotbox", "colloid"];

        Report report = Run($"unprivileged {Scenario} policies {string.Join(' ', policies)}");

        foreach (string policy in policies)
        {
            report.Expect($"{policy}.coldOnNodes", policy == "colloid" ? 0.1 : 0.5);
            report.Expect($"{policy}.wrong", 0, 0);
            Assert.Equal("", report[$"{policy}.problem"]);
        }

        // Emulated nodes are all equally fast, so Colloid rightly has no preference for hot memory.
        Assert.All(policies[..^1], policy => report.Expect($"{policy}.hotInDram", 0.99));
        report.Expect("hotbox.huge", 0, 0);
    }

    [SkippableFact]
    public void Memtis_splits_skewed_huge_pages_moves_only_their_hot_subpages_and_collapses_them_again()
    {
        Report report = Run($"unprivileged {Scenario} split");

        report.Expect("hugeBefore", 8 * MiB);
        report.Expect("hugeSplit", 0, report.Number("hugeBefore") - (4 * MiB));
        report.Expect("hotInDram", 0.9);
        report.Expect("allInDram", 0, 0.55);
        report.Expect("hugeAfter", report.Number("hugeBefore"));
        report.Expect("wrong", 0, 0);
    }
}
