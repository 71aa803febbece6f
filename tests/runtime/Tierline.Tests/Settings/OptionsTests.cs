using System.Globalization;
using CsCheck;
using Tierline.Settings;

namespace Tierline.Tests.Settings;

public sealed class OptionsTests
{
    [Fact]
    public void Defaults_are_as_documented()
    {
        TieringOptions options = Rig.Options();

        Assert.Equal(
            ("adaptive", TimeSpan.FromSeconds(30), (MemoryBudget?)null, 0.01, "auto", (string?)null),
            (options.Policy, options.ColdAfter, options.FastBudget, options.TolerableSlowdown, options.Tiers,
                options.StorageDirectory));
    }

    [Fact]
    public void The_environment_fills_in_what_code_does_not_set()
    {
        TieringOptions options = Rig.Options(
            ("TIERLINE_POLICY", " PET "),
            ("TIERLINE_COLD_AFTER", "nonsense"),
            ("TIERLINE_SLOWDOWN", "2.5%"),
            ("TIERLINE_FAST_BUDGET", "1g"),
            ("TIERLINE_TIERS", ""),
            ("TIERLINE_STORAGE_DIR", "/data"));
        (options.ColdAfter, options.FastBudget) = (TimeSpan.FromSeconds(7), null);

        var settings = HeapSettings.From(options);

        Assert.Equal(
            ("pet", TimeSpan.FromSeconds(7), 0.025, (MemoryBudget?)null, "/data"),
            (settings.Policy, settings.ColdAfter, settings.TolerableSlowdown, settings.FastBudget, settings.StorageDirectory));
    }

    [Theory]
    [InlineData("4g", 4L << 30)]
    [InlineData("4 GiB", 4L << 30)]
    [InlineData("4Gi", 4L << 30)]
    [InlineData("4GB", 4_000_000_000)]
    [InlineData(" 1.5 mib ", 3 << 19)]
    [InlineData("512k", 512 << 10)]
    [InlineData("2TB", 2_000_000_000_000)]
    [InlineData("100", 100)]
    [InlineData("100 B", 100)]
    [InlineData("0", 0)]
    public void Sizes_have_their_documented_meanings(string text, long bytes) =>
        Assert.Equal(bytes, Rig.Options(("TIERLINE_FAST_BUDGET", text)).FastBudget?.Bytes);

    [Theory]
    [InlineData("", "all")]
    [InlineData(" Managed ", "managed")]
    [InlineData("NATIVE", "native")]
    [InlineData("native; managed", "all")]
    [InlineData("all,native-unchecked", "managed,native-unchecked")]
    public void Kinds_of_memory_are_read_in_any_case_and_order(string text, string kinds) =>
        Assert.Equal(kinds, HeapSettings.From(Rig.Options(("TIERLINE_MEMORY_KINDS", text))).MemoryKinds.ToString());

    [Theory]
    [InlineData("500ms", 0.5)]
    [InlineData("5s", 5)]
    [InlineData("1.5 S", 1.5)]
    [InlineData("2m", 120)]
    [InlineData("1h", 3600)]
    [InlineData("00:01:30", 90)]
    public void Times_read_the_same_in_every_culture(string text, double seconds)
    {
        CultureInfo before = CultureInfo.CurrentCulture;
        var commas = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (commas.NumberFormat.NumberDecimalSeparator, commas.NumberFormat.NumberGroupSeparator) = (",", ".");
        CultureInfo.CurrentCulture = commas;
        try
        {
            Assert.Equal(seconds, Rig.Options(("TIERLINE_COLD_AFTER", text)).ColdAfter.TotalSeconds);
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Theory]
    [InlineData("TIERLINE_POLICY", "lru", "adaptive, pet")]
    [InlineData("TIERLINE_COLD_AFTER", "5", "30s")]
    [InlineData("TIERLINE_COLD_AFTER", "0s", "10ms")]
    [InlineData("TIERLINE_COLD_AFTER", "-5s", "10ms")]
    [InlineData("TIERLINE_COLD_AFTER", "99999999999999999999d", "365d")]
    [InlineData("TIERLINE_FAST_BUDGET", "4 gallons", "4GiB")]
    [InlineData("TIERLINE_FAST_BUDGET", "1,5GB", "4GiB")]
    [InlineData("TIERLINE_FAST_BUDGET", "0.25", "percentage")]
    [InlineData("TIERLINE_FAST_BUDGET", "150%", "100%")]
    [InlineData("TIERLINE_FAST_BUDGET", "9999999999999999999999999999PB", "4GiB")]
    [InlineData("TIERLINE_SLOWDOWN", "0.5", "1%")]
    [InlineData("TIERLINE_TIERS", "tape", "storage")]
    [InlineData("TIERLINE_MEMORY_KINDS", "managed, stacks", "native-unchecked")]
    [InlineData("TIERLINE_MEMORY_KINDS", ",", "native-unchecked")]
    public void A_wrong_value_names_the_setting_and_what_it_accepts(string variable, string value, string accepted)
    {
        string message = Assert.Throws<ArgumentException>(() => new TieredHeap(Rig.Options((variable, value)))).Message;

        Assert.Contains(variable, message);
        Assert.Contains($"'{value}'", message);
        Assert.Contains(accepted, message);
    }

    [Fact]
    public void Wrong_values_in_code_are_named_too()
    {
        Assert.Contains("ColdAfter", Rejection(options => options.ColdAfter = TimeSpan.Zero));
        Assert.Contains("TolerableSlowdown", Rejection(options => options.TolerableSlowdown = double.NaN));
        Assert.Contains("StorageDirectory", Rejection(options => options.StorageDirectory = " "));
        Assert.Contains("'?[31m'", Rejection(options => options.Policy = "\e[31m"));

        static string Rejection(Action<TieringOptions> set)
        {
            TieringOptions options = Rig.Options();
            set(options);
            return Assert.Throws<ArgumentException>(() => new TieredHeap(options)).Message;
        }
    }

    [Fact]
    public void A_budget_reads_back_what_it_prints() => Seeded.Check(
        Gen.OneOf(Gen.Long[0, long.MaxValue].Select(MemoryBudget.FromBytes),
            Gen.Int[0, 10_000].Select(n => MemoryBudget.FromPercent(n / 100.0))),
        300,
        budget => Assert.Equal(budget, MemoryBudget.Parse(budget.ToString())));

    [Fact]
    public void Any_text_is_read_or_refused_without_another_exception() =>
        Seeded.Check(Gen.String[Gen.Char["0123456789.:%-e gGiBms"], 0, 40], 2000, text =>
    {
        Assert.True(!MemoryBudget.TryParse(text, out MemoryBudget budget) || budget.Resolve(1000) >= 0);
        Assert.True(Record.Exception(() => Rig.Options(("TIERLINE_COLD_AFTER", text)).ColdAfter) is null or ArgumentException);
    });
}
