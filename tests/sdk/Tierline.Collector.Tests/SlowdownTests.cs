using Microsoft.Extensions.Time.Testing;
using Tierline.Blocks;
using Tierline.Collector.Profiling;
using Tierline.Collector.Symbols;
using Tierline.Diagnostics;
using Tierline.Engine;

namespace Tierline.Collector.Tests;

/// <summary>The ledger's way from a heap to a <c>top</c> that looks on.</summary>
public sealed class SlowdownTests
{
    private static readonly Slowdown Spent = Of(faults: 1, pauses: 20, marking: 300, sampling: 4000, elapsed: 50_000);

    [Fact]
    public void What_a_heap_was_charged_is_read_from_the_librarys_image()
    {
        var clock = new FakeTimeProvider();
        using var heap = new TieredHeap(
            new TieringOptions { Policy = "none", Tiers = "none" }, new HeapServices { Clock = clock, HasThread = false });
        clock.Advance(TimeSpan.FromSeconds(50));
        foreach (Cost cost in Enum.GetValues<Cost>())
        {
            heap.Core.Model.Ledger.Charge(cost, TimeSpan.FromSeconds(1 + (int)cost), heap.Core.Model.Now);
        }

        // Collections and promotions count among the faults.
        Assert.Equal(Of(faults: 12_000, pauses: 2000, marking: 3000, sampling: 4000, elapsed: 50_000), See(HeapImage.Take()));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void The_image_of_an_older_library_is_read_and_adds_nothing(int sections)
    {
        byte[] older = [HeapImage.Version, .. new byte[sections]];

        Assert.Null(See(older));
        Assert.Equal(Spent, See(older, ImageOf(Spent)));
    }

    [Fact]
    public void The_costs_of_all_heaps_add_up_over_the_age_of_the_oldest()
    {
        Slowdown young = Of(faults: 5, pauses: 6, marking: 7, sampling: 8, elapsed: 1000);

        Assert.Equal(Of(11, 32, 314, 4016, elapsed: 50_000), See(ImageOf(young, Spent), ImageOf(young)));
    }

    [Fact]
    public void It_reaches_an_onlooker_and_never_a_file()
    {
        string plain = ProfileFile.ToJson(new Profile());
        var profile = new Profile { Slowdown = Spent };

        Assert.Equal(Spent, ViewText.Parse(ViewText.Format(profile)).Slowdown);
        Assert.Equal(plain, ProfileFile.ToJson(profile));

        // An older top reads what it is sent as a file.
        Assert.Equal(plain, ProfileFile.ToJson(ProfileParser.Parse(ViewText.Format(profile))));
    }

    [Theory]
    [InlineData("")]
    [InlineData("// slowdown {\"total\": 1}\n")]
    public void The_view_of_another_version_is_shown_without_it(string firstLine)
    {
        Profile view = ViewText.Parse(firstLine + ProfileFile.ToJson(new Profile { LostEvents = 7 }));

        Assert.Equal((7, null), (view.LostEvents, view.Slowdown));
    }

    [Fact]
    public void A_view_that_is_cut_off_is_none()
    {
        string text = ViewText.Format(new Profile { Slowdown = Spent });

        Assert.All(Enumerable.Range(0, text.Length), length => Assert.Null(ViewText.Parse(text[..length])));
    }

    private static Slowdown Of(long faults, long pauses, long marking, long sampling, long elapsed)
    {
        Func<long, TimeSpan> time = TimeSpan.FromMilliseconds;
        return new Slowdown(time(faults), time(pauses), time(marking), time(sampling), time(elapsed));
    }

    private static Slowdown See(params byte[][] images)
    {
        var account = new Account(TimeSpan.FromSeconds(1), keepsHistory: false);
        account.Observe(new Agent.Protocol.Report(0, null, images), TimeSpan.Zero);
        return ProfileBuilder.Build(new Profile(), account, new SymbolTable(), withHistory: false).Slowdown;
    }

    private static byte[] ImageOf(params Slowdown[] heaps)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        writer.Write([HeapImage.Version, 0, 0, 0]);
        foreach (Slowdown heap in heaps)
        {
            writer.Write(true);
            Array.ForEach(
                [heap.Faults, heap.Pauses, heap.Marking, heap.Sampling, heap.Elapsed],
                time => writer.Write7BitEncodedInt64(time.Ticks));
        }

        writer.Write(false);
        return stream.ToArray();
    }
}
