namespace Tierline.Analyzers.Tests.Rules;

public sealed class AdviceTests
{
    [Theory]
    [InlineData("object _a = [|Tiered.Allocate<int>((1 << 20) - 1)|], _b = Tiered.Allocate<int>(1 << 20);")]
    [InlineData("object _a = [|Tiered.AllocateGrowable<int>(100)|], _b = Tiered.AllocateGrowable<int>(Big);")]
    [InlineData("object M<T>() where T : unmanaged => Tiered.Allocate<T>(100);")]
    [InlineData("[Tier(TierHint.AlwaysFast)] object _key = Tiered.Allocate<byte>(32);")]
    [InlineData("void M(int n) { while (n-- > 0) { using var b = [|Tiered.Allocate<int>(n)|]; b.AsSpan().Fill(1); } }")]
    [InlineData("int M() { using (var b = [|Tiered.Allocate<int>(Big)|]) return b[0]; }")]
    [InlineData("void M() { using var b = Tiered.Allocate<int>(Big); Console.ReadLine(); }")]
    [InlineData("void M() { using var b = Tiered.Allocate<int>(Big); for (int i = 0; i < Big; i++) b[i] = i; }")]
    [InlineData("async Task M(Task other) { using var b = Tiered.Allocate<int>(Big); await other; }")]
    [InlineData("void M() { using var b = Tiered.Allocate<int>(Big); b.Demote(); }")]
    [InlineData("void M() { using var sparse = Tiered.Allocate<int>(3_000_000_000); sparse[0] = 1; }")]
    public Task A_buffer_is_reported_if_it_is_too_small_or_too_short_lived(string members) =>
        new Code($"class Shop {{ {members} }}").Expect("TL0006");

    [Fact]
    public async Task A_hint_is_reported_if_the_profile_shows_the_opposite()
    {
        Code code = new Code("""
            class Shop
            {
                [Tier(TierHint.AlwaysFast)] object _cold = [|Tiered.Allocate<int>(Big)|], _hot = Tiered.Allocate<int>(Big);
                object _busy = [|Tiered.Allocate<int>(Big, hint: TierHint.StartCold)|];
                [Tier(TierHint.StartCold)] object _rewritten = [|Tiered.Allocate<int>(Big)|], _mixed = Tiered.Allocate<int>(Big);
                [Tier(TierHint.StartCold)] object _dead = Tiered.Allocate<int>(Big), _unknown = Tiered.Allocate<int>(Big);
                [Tier(TierHint.StartCold)] object _overruled = Tiered.Allocate<int>(Big, hint: TierHint.None);
            }
            """).Profiled(
            Entry.Cold("Shop._cold"),
            Entry.Hot("Shop._hot"),
            Entry.Hot("Shop._busy"),
            Entry.WriteHeavy("Shop._rewritten"),
            Entry.Of("Shop._mixed", 128, 64),
            Entry.Of("Shop._dead", 0, 0),
            Entry.Hot("Shop._overruled"));

        Assert.Equal(
            [
                "'Shop._cold' has the hint AlwaysFast, but the profile shows 120 MiB of 128 MiB cold",
                "'Shop._busy' has the hint StartCold, but the profile shows 2 MiB of 128 MiB cold",
                "'Shop._rewritten' has the hint StartCold, but the profile shows 100 MiB of 128 MiB rewritten constantly",
            ],
            await code.Expect("TL0007"));
    }

    [Fact]
    public void Every_rule_has_its_help_page() => Assert.All(
        Code.Analyzers.SelectMany(analyzer => analyzer.SupportedDiagnostics),
        rule => Assert.Equal(
            $"# {rule.Id}: {rule.Title}", File.ReadLines(Path.Combine(AppContext.BaseDirectory, rule.HelpLinkUri)).First()));
}
