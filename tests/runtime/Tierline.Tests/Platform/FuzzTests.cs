using System.Text;
using CsCheck;
using Tierline.Platform;
using Tierline.Settings;

namespace Tierline.Tests.Platform;

/// <summary>Texts made of each format's own words, in any order, with numbers at and past every limit.</summary>
public sealed class FuzzTests
{
    private static readonly string[] Common =
    [
        " ", " ", "\n", "\t", "\0", "-", ",", ":", ".", "0", "1", "7", "1023", "1024", "2147483648", "9223372036854775807",
        "18446744073709551615", "79228162514264337593543950335", new('9', 40), "٣", "\uFEFF",
    ];

    [Fact]
    public void Smaps_gives_only_possible_mappings() =>
        Fuzz(["1000-3000 rw\n", "ffffffffffffffff", "Rss:", "Referenced:", "Shared_Dirty:", " kB\n", "\nVmFlags:\n"], text =>
    {
        List<Mapping> mappings = [];
        new SmapsParser().Feed(Encoding.UTF8.GetBytes(text), mappings);
        Assert.All(mappings, mapping => Assert.True(
            mapping is { Range: { Start: >= 0, Length: > 0 }, ResidentBytes: >= 0, ReferencedBytes: >= 0, DirtyBytes: >= 0 }));
    });

    [Fact]
    public void A_table_gives_no_size_that_a_sum_could_overflow() => Fuzz(["Dirty:", "Node 1 ", " kB", "\nDirty: "], text =>
        Assert.InRange(new SizeTable(Encoding.UTF8.GetBytes(text))["Dirty:"u8] ?? 0, 0, 1L << 58));

    [Fact]
    public void Numa_maps_gives_no_negative_count() => Fuzz(["\n1000 ", "ffffffffffffffff", " N1=", " N", "="], text =>
        Assert.True(NumaMaps.CountPages(text.Split('\n'), new AddressRange(0, 1 << 20), [1]) >= 0));

    [Fact]
    public void The_list_of_swap_devices_gives_no_negative_size()
    {
        using var tree = new FileTree();
        Fuzz(["\n/dev/zram0 partition ", "/", " 0 5\n"], count: 300, property: text =>
        {
            tree.Write("proc/swaps", text);
            Assert.True(SwapSpace.Read(tree.Root).TotalBytes >= 0);
        });
    }

    [Fact]
    public void A_list_of_nodes_is_refused_or_in_order_and_in_range() => Fuzz(["1-7", "2,"], text =>
        Assert.True(!NodeList.TryParse(text, out int[] nodes)
            || (nodes.SequenceEqual(nodes.Distinct().Order()) && nodes[^1] <= NodeList.MaxNode)));

    [Fact]
    public void A_list_of_tiers_is_refused_or_reads_back_as_it_prints() =>
        Fuzz(["numa", "numa:", "numa:0-1023", "swap", "Storage", "auto", "none", ";", "+"], text =>
        {
            if (TierSelection.Parse(text)?.ToString() is { } printed)
            {
                Assert.Equal(printed, TierSelection.Parse(printed)?.ToString());
            }
        });

    [Fact]
    public void Sizes_and_times_are_refused_or_in_range() => Fuzz(["GiB", "TB", "k", "%", "ms", "d", "00:", "e9"], text =>
    {
        Assert.True(!MemoryBudget.TryParse(text, out MemoryBudget budget) || budget.Resolve(long.MaxValue / 2) >= 0);
        Exception? error = Record.Exception(() => Rig.Options(("TIERLINE_COLD_AFTER", text)).ColdAfter);
        Assert.True(error is null or ArgumentException, error?.ToString());
    });

    [Fact]
    public void Past_its_stated_length_each_is_refused()
    {
        Assert.True(MemoryBudget.TryParse("1".PadLeft(64), out _) && !MemoryBudget.TryParse("1".PadLeft(65), out _));
        Assert.True(Quantity.TryParseDuration("1s".PadLeft(64), out _) && !Quantity.TryParseDuration("1s".PadLeft(65), out _));
        Assert.False(Quantity.TryParseDuration("00:00:01".PadLeft(65), out _));
        Assert.True(TierSelection.Parse("swap".PadLeft(4096)) is not null && TierSelection.Parse("swap".PadLeft(4097)) is null);
        Assert.True(NodeList.TryParse("1".PadLeft(65_536), out _) && !NodeList.TryParse("1".PadLeft(65_537), out _));
    }

    private static void Fuzz(string[] words, Action<string> property, int count = 2000) => Seeded.Check(
        Gen.OneOf(Gen.OneOfConst(words), Gen.OneOfConst(Common)).Array[0, 12].Select(string.Concat), count, property);
}
