using Tierline.Agent;
using Tierline.Platform;

namespace Tierline.Collector.Tests;

public sealed class TypeTests : Bench
{
    [SkippableFact]
    public void The_types_of_cold_pages_are_named_and_so_is_the_one_that_keeps_pages_hot()
    {
        Child tool = Tierline(["profile", "--cold-after", "300ms", "--", .. Oblivious, "small"], ("TIERLINE_SLOWDOWN", "50%"));
        Await(tool.AwaitReady(), view => view.SplitBytes > 80 * MiB
            && view.Sites.Any(site => site is { Kind: SiteKind.Type, ColdBytes: > 80 * MiB }));

        Outcome outcome = tool.Finish();

        IReadOnlyList<SmallType> types = ProfileFile.Read(ProfilePath).SmallTypes;
        Assert.True(types is not null, outcome.Errors);
        Assert.Equal(["System.Int64[]", "Oblivious.SmallObjects.Entry<String, Int32>"], types.Take(2).Select(type => type.Name));
        Assert.InRange(types[0].ColdBytes, 70 * MiB, 92 * MiB);

        // 1,536 counters, each on a page of its own.
        SmallType hottest = types.MaxBy(type => type.MixedBytes);
        Assert.Equal("Oblivious.SmallObjects.Counter", hottest.Name);
        Assert.InRange(hottest.MixedBytes / Environment.SystemPageSize, 1000, 2000);
        Assert.Contains("MiB  Oblivious.SmallObjects.Counter\n", outcome.Errors);
    }

    [SkippableTheory]
    [InlineData(typeof(string), "System.String")]
    [InlineData(typeof(Site[][]), "Tierline.Collector.Profiles.Site[][]")]
    [InlineData(typeof(Dictionary<int, List<Site>>), "System.Collections.Generic.Dictionary<Int32, List<Site>>")]
    [InlineData(typeof(Dictionary<int, Site>.KeyCollection), "System.Collections.Generic.Dictionary.KeyCollection<Int32, Site>")]
    [InlineData(typeof(SortedSet<(Site, long)>), "System.Collections.Generic.SortedSet<ValueTuple<Site, Int64>>")]
    public void A_type_is_found_by_its_address(Type type, string name)
    {
        Require.Linux();
        using var memory = new ProcessWords(Kernel.Real);

        Assert.Equal((type, name), (new TypeNames(memory).At(type.TypeHandle.Value), TypeNames.Describe(type)));
    }

    [SkippableFact]
    public unsafe void A_copy_of_a_types_record_or_any_other_address_is_no_type()
    {
        Require.Linux();
        using var memory = new ProcessWords(Kernel.Real);
        var names = new TypeNames(memory);
        long* copy = stackalloc long[8];
        Assert.True(memory.TryRead(typeof(List<string>).TypeHandle.Value, new Span<long>(copy, 8)));

        Assert.All([0, 8, -8, long.MaxValue, (long)copy], address => Assert.Null(names.At(address)));
        for (long address = typeof(Site).TypeHandle.Value, end = address + (64 << 10); address < end; address += 8)
        {
            Assert.Equal(address, names.At(address)?.TypeHandle.Value ?? address);
        }
    }
}
