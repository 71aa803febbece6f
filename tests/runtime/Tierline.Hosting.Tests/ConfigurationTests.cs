using CsCheck;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Options;
using Tierline.Hosting.Configuration;
using Tierline.Settings;

namespace Tierline.Hosting.Tests;

public sealed class ConfigurationTests
{
    [Fact]
    public void Values_are_written_as_in_the_environment_and_keys_in_any_case()
    {
        using var app = App.Start(
            "policy=PET", "ColdAfter=2m", "FASTBUDGET=4 GiB", "TolerableSlowdown=2.5%", "Tiers=none", "StorageDirectory=/data");

        HeapSettings settings = app.Heap.Core.Settings;
        Assert.Equal(
            ("pet", TimeSpan.FromMinutes(2), 4 * GiB, 0.025, "none", "/data"),
            (settings.Policy, settings.ColdAfter, settings.FastBudget?.Bytes, settings.TolerableSlowdown, $"{settings.Tiers}",
                settings.StorageDirectory));
    }

    [Theory]
    [InlineData("ColdAfter=30", "Tierline:ColdAfter cannot be '30'. It accepts a time")]
    [InlineData("ColdAfter=1ms", "Tierline:ColdAfter cannot be '1ms'")]
    [InlineData("FastBudget=lots\u001b[2J", "Tierline:FastBudget cannot be 'lots?[2J'")]
    [InlineData("TolerableSlowdown=0.01", "Tierline:TolerableSlowdown cannot be '0.01'. It accepts a percentage")]
    [InlineData("Policy=lru", "Tierline:Policy cannot be 'lru'. It accepts one of: adaptive")]
    [InlineData("Tiers=tape", "Tierline:Tiers cannot be 'tape'")]
    [InlineData("Tiers:Swap=true", "Tierline:Tiers cannot be a list or an object")]
    [InlineData("FastBudget:Bytes=1", "Tierline:FastBudget cannot be a list or an object")]
    [InlineData("Slowdown=1%", "Tierline:Slowdown is not an option. The options are Policy, ColdAfter")]
    public void A_mistake_stops_the_start_and_names_its_key(string setting, string message)
    {
        using var app = new App([setting]);

        OptionsValidationException error = Assert.Throws<OptionsValidationException>(app.Started);

        Assert.StartsWith(message, Assert.Single(error.Failures));
    }

    [Fact]
    public void All_mistakes_are_reported_at_once()
    {
        using var app = new App(["Policy=lru", "Budget=1g"], builder => builder.Services.AddTierline(o => o.ColdAfter = default));

        Assert.Equal(3, Assert.Throws<OptionsValidationException>(app.Started).Failures.Count());
    }

    [Fact]
    public void A_named_tier_that_cannot_be_had_stops_the_start()
    {
        using var app = new App(["Tiers=storage", "StorageDirectory=/no/such/folder"]);

        Assert.StartsWith("Tierline:Tiers cannot be met.", Assert.Throws<TierUnavailableException>(app.Started).Message);
    }

    [Fact]
    public void Code_wins_over_configuration_which_wins_over_the_environment()
    {
        Environment.SetEnvironmentVariable("TIERLINE_COLD_AFTER", "7s");
        Environment.SetEnvironmentVariable("TIERLINE_FAST_BUDGET", "1g");
        try
        {
            using App app = new App(
                ["FastBudget=none", "Policy=pet", "ColdAfter= "],
                builder => builder.Services.Configure<TieringOptions>(options => options.Policy = "memtis")).Started();

            HeapSettings settings = app.Heap.Core.Settings;
            Assert.Equal(("memtis", null, 7), (settings.Policy, settings.FastBudget, settings.ColdAfter.Seconds));
        }
        finally
        {
            Environment.SetEnvironmentVariable("TIERLINE_COLD_AFTER", null);
            Environment.SetEnvironmentVariable("TIERLINE_FAST_BUDGET", null);
        }
    }

    [Fact]
    public void Another_section_can_be_named()
    {
        using var app = new App([], builder =>
        {
            builder.Configuration["App:Memory:ColdAfter"] = "soon";
            builder.Services.AddTierline(builder.Configuration.GetSection("App:Memory"));
        });

        Assert.StartsWith("App:Memory:ColdAfter cannot be", Assert.Throws<OptionsValidationException>(app.Started).Message);
    }

    [Fact]
    public void Tiers_can_be_a_json_array()
    {
        var json = new MemoryStream("""{ "Tiers": ["storage", "numa:2,3"], "FastBudget": 4096, "Policy": null }"""u8.ToArray());
        var section = new OptionsSection(new ConfigurationBuilder().AddJsonStream(json).Build());
        var options = new TieringOptions();

        section.Configure(options);

        Assert.Empty(section.FindMistakes());
        Assert.Equal(("storage,numa:2,3", 4096), (options.Tiers, options.FastBudget?.Bytes));
    }

    [Fact]
    public void It_needs_no_host_and_no_configuration_and_adds_one_heap_however_often_it_is_called()
    {
        using ServiceProvider services =
            new ServiceCollection().AddTierline().AddTierline(options => options.FastBudget = GiB).BuildServiceProvider();

        Assert.Equal(GiB, Assert.Single(services.GetServices<TieredHeap>()).FastBudget?.Bytes);
    }

    [Fact]
    public void Any_text_is_either_a_mistake_or_gives_valid_options()
    {
        Gen<string> piece = Gen.OneOf(
            Gen.OneOfConst("1", "0", "25", ".", "%", "s", "GiB", "none", "numa:", "swap", ",", ":", " ", "-", "pet", "999999"),
            Gen.String[0, 3]);
        Seeded.Check(Gen.Select(Gen.OneOfConst(Option.All), piece.Array[0, 4]), 2000, given =>
        {
            (Option option, string text) = (given.Item1, string.Concat(given.Item2));
            var section = new OptionsSection(new ConfigurationBuilder().AddInMemoryCollection([new(option.Name, text)]).Build());
            var options = new TieringOptions(_ => null);
            var environment = new TieringOptions(variable => variable == option.Setting.Variable ? text : null);

            section.Configure(options);

            bool isRight = Option.Objection(environment) is null;
            Assert.Equal(isRight ? 0 : 1, section.FindMistakes().Count());
            Assert.Equal(
                option.Show(HeapSettings.From(isRight ? environment : new TieringOptions(_ => null))),
                option.Show(HeapSettings.From(options)));
        });
    }
}
