using Tierline.Collector.Profiles;
using Tierline.Tool.Report;

namespace Tierline.Tool.Tests.Report;

public sealed class NextStepTests
{
    private const long MiB = 1 << 20;

    private static readonly Site Cold = new() { Name = "A.B", Bytes = 100 * MiB, ColdBytes = 75 * MiB };

    [Fact]
    public void An_array_that_can_move_as_it_is_needs_only_the_tool()
    {
        Assert.Matches("tierline run.*swap", For(Cold, "swap"));
        Assert.Matches("tierline run.*slow node", For(Cold, "numa:2", "swap"));
        Assert.Matches("tierline run.*slow node", For(Cold with { HoldsReferences = true }, "numa:2"));
    }

    [Fact]
    public void References_go_to_any_tier_and_never_to_a_buffer()
    {
        Assert.Matches("tierline run.*swap", For(Cold with { HoldsReferences = true }, "swap"));
        Assert.Contains("needs a pause, swap or a slow NUMA node", For(Cold with { HoldsReferences = true }));
    }

    [Fact]
    public void The_code_fix_is_promised_only_where_the_analyzer_offers_it()
    {
        Assert.Matches(@"tierline\.profile\.json.*TL0001", For(Cold));
        Assert.Contains("Replace the array", For(Cold with { ColdBytes = (75 * MiB) - 1 }));
        Assert.Contains("Replace the array", For(Cold with { Bytes = 63 * MiB, ColdBytes = 63 * MiB }));
        Assert.Contains("Replace the array", For(Cold with { Kind = SiteKind.PinnedArray }));
        Assert.Contains("too small to tier apart", For(Cold with { Count = 26 }));
        Assert.Contains("rewritten constantly", For(Cold with { WriteHeavyBytes = 50 * MiB }));
    }

    [Fact]
    public void Some_sites_are_best_left_alone()
    {
        Assert.Contains("it is hot", For(Cold with { ColdBytes = 24 * MiB }, "swap"));
        Assert.Contains("too little", For(Cold with { Bytes = MiB, ColdBytes = MiB }, "swap"));
        Assert.Contains("died", For(Cold with { Bytes = 0, ColdBytes = 0, AllocatedBytes = MiB }));
        Assert.Contains("never touched", For(Cold with { ColdBytes = 0, FastBytes = 0 }));
        Assert.Equal("Already tiered.", For(Cold with { SlowBytes = 75 * MiB }, "swap"));
        Assert.Equal("Already tiered.", For(Cold with { Kind = SiteKind.Buffer, SlowBytes = MiB }));
        Assert.Contains("tierline doctor", For(Cold with { Kind = SiteKind.Buffer }));
    }

    [Fact]
    public void A_large_cold_part_of_a_hot_array_is_still_worth_having() =>
        Assert.Contains("tierline run", For(Cold with { Bytes = 1000 * MiB }, "swap"));

    [Fact]
    public void What_the_recording_could_not_tell_needs_another()
    {
        Assert.Contains("tierline run", For(Cold with { Kind = SiteKind.Region }, "swap"));
        Assert.Contains("from launch", For(Cold with { Kind = SiteKind.Region }));
        Assert.Contains("from launch", For(Cold with { Kind = SiteKind.Type }));
        Assert.Contains(
            "for longer", NextStep.For(Cold with { ColdBytes = 0 }, new Profile { DurationSeconds = 5, ColdAfterSeconds = 30 }));
    }

    [Fact]
    public void What_has_left_DRAM_is_not_on_offer_again()
    {
        Assert.Equal(75 * MiB, NextStep.Saving(Cold));
        Assert.Equal(25 * MiB, NextStep.Saving(Cold with { SlowBytes = 50 * MiB }));
        Assert.Equal(10 * MiB, NextStep.Saving(Cold with { FastBytes = 10 * MiB }));
    }

    private static string For(Site site, params string[] tiers) => NextStep.For(site, new Profile { ArrayTiers = tiers });
}
