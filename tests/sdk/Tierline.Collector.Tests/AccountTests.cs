using Tierline.Collector.Events;
using Tierline.Collector.Heap;
using Tierline.Collector.Profiling;
using Tierline.Collector.Symbols;
using Tierline.Management;
using Tierline.Platform;

namespace Tierline.Collector.Tests;

public sealed class AccountTests
{
    private const long MiB = 1 << 20;

    private static readonly Origin Somewhere = new(SiteKind.Array, type: 1, "System.Byte[]", [1]);

    [Fact]
    public void An_array_belongs_to_its_own_allocation_or_else_to_the_last_of_its_type_and_size()
    {
        var inventory = new Inventory(new Origins());
        var other = new Origin(SiteKind.Array, type: 1, "System.Byte[]", [2]);
        inventory.Allocate(new(8 * MiB, MiB), Somewhere);
        inventory.Allocate(new(16 * MiB, MiB), other);

        inventory.Update(HeapOf(collections: 0, (8 * MiB, MiB), (40 * MiB, MiB), (50 * MiB, 2 * MiB)), TimeSpan.Zero);

        Assert.Equal([Somewhere, other], inventory.Objects.Take(2).Select(inventory.OriginOf));
        Assert.Equal(SiteKind.Region, inventory.OriginOf(inventory.Objects[2]).Kind);
    }

    [Fact]
    public void An_array_whose_allocation_is_heard_of_late_leaves_no_empty_site_behind()
    {
        var account = new Account(TimeSpan.FromSeconds(1), keepsHistory: true);
        account.Observe(new Agent.Protocol.Report(0, HeapOf(collections: 0, (8 * MiB, 4 * MiB)), []), TimeSpan.Zero);

        account.Allocate(new(8 * MiB, 4 * MiB), isPinned: false, type: 1, () => "System.Byte[]", [1]);

        Site site = Assert.Single(ProfileBuilder.Build(new Profile(), account, new SymbolTable(), withHistory: true).Sites);
        Assert.Equal((SiteKind.Array, 4 * MiB), (site.Kind, site.Bytes));
    }

    [Fact]
    public void A_full_collection_shows_which_sites_make_garbage()
    {
        var inventory = new Inventory(new Origins());
        Origin keeper = new(SiteKind.Array, 1, "", [1]), waster = new(SiteKind.Array, 1, "", [2]);
        inventory.Allocate(new(8 * MiB, MiB), keeper);
        inventory.Allocate(new(16 * MiB, 2 * MiB), waster);
        inventory.Update(HeapOf(collections: 0, (8 * MiB, MiB), (16 * MiB, 2 * MiB)), TimeSpan.Zero);

        inventory.Update(HeapOf(collections: 1, (8 * MiB, MiB), (20 * MiB, 2 * MiB)), TimeSpan.FromSeconds(1));

        Assert.Equal((true, false, 1), (keeper.MostlySurvives, waster.MostlySurvives, waster.GrewAt.TotalSeconds));
        Assert.Equal([true, false], inventory.Objects.Select(each => each.HasSurvived));
    }

    [Fact]
    public void A_thread_id_that_is_used_again_is_no_loss_of_events()
    {
        const int Reuse = int.MaxValue;
        (LossCounter losses, int reported) = (new(), 0);
        int[] steps = [0, Reuse, 5, Reuse, unchecked(2 * Reuse), unchecked(3 * Reuse), 700, 0];

        Assert.Equal([0, 0, 5, 0, 0, 0, 700, 0], Array.ConvertAll(steps, step => losses.Advance(reported += step)));
    }

    [Fact]
    public void A_long_recording_of_a_large_heap_keeps_within_the_formats_limits()
    {
        (History history, GcLog gc) = (new(), new());
        for (int second = 0; second < 3000; second++)
        {
            var census = new Census(TimeSpan.FromSeconds(second), TimeSpan.FromSeconds(30));
            census.Add(Somewhere, default,
                [.. Enumerable.Range(0, 600).Select(at => Piece.Unwatched(new(at * 2 * MiB, 2 * MiB)))]);
            history.Add(census);
            gc.Suspend(second * 1000);
            gc.Begin(second * 1000, second % 100 == 0 ? 2 : 0, isBackground: false);
            gc.Resume((second * 1000) + 2);
        }

        List<double> times = history.Observations.ConvertAll(each => each.Seconds);
        Assert.Equal([.. Enumerable.Range(0, 188).Select(step => step * 16.0), 2999], times);
        List<HeatBand> bands = history.Draw(new Dictionary<Origin, int> { [Somewhere] = 0 });
        Assert.Equal((300, 1200 * MiB), (bands.Count, bands.Sum(band => band.Bytes)));
        GcSummary summary = gc.Summarize();
        Assert.Equal((6000, 30), (summary.PauseMilliseconds, summary.Marks.Count(mark => mark.Generation == 2)));
        Assert.InRange(summary.Marks.Count, 1000, 2000);
    }

    [Fact]
    public void A_write_heavy_site_stays_so_in_the_next_profile_unless_it_has_gone_cold()
    {
        static Profile Of(long cold, long writeHeavy) => new()
        {
            Sites =
                [new() { Name = "A._b", Kind = SiteKind.Buffer, Bytes = 100, ColdBytes = cold, WriteHeavyBytes = writeHeavy }],
        };

        Assert.Equal(80, ProfileBuilder.KeepWriteHeavy(Of(0, 0), Of(0, 80)).Sites[0].WriteHeavyBytes);
        Assert.Equal(10, ProfileBuilder.KeepWriteHeavy(Of(90, 0), Of(0, 80)).Sites[0].WriteHeavyBytes);
    }

    [SkippableFact]
    public unsafe void Headers_that_are_garbage_or_unmapped_end_a_survey_and_never_the_process()
    {
        Require.Linux();
        using var memory = new ProcessWords(Kernel.Real);
        var headers = new ObjectHeaders(memory);
        byte[] garbage = GC.AllocateArray<byte>(1 << 20, pinned: true);
        new Random(1).NextBytes(garbage);
        List<HeapObject> found = [];

        fixed (byte* start = garbage)
        {
            Assert.All([8, long.MaxValue - (2 * MiB), (long)start], at => Assert.Equal(at, headers.Walk(new(at, MiB), found)));
            Assert.Empty(found);
            headers.Walk(new((long)start - 16, MiB + 24), found);
        }

        Assert.Equal(
            (MiB + 24, typeof(byte[]).TypeHandle.Value, false), (found[0].Range.Length, found[0].Type, found[0].HoldsReferences));
    }

    private static GcHeap HeapOf(int collections, params (long Start, long Bytes)[] objects) => new(
        [new(default, [.. objects.Select(each => new HeapObject(new(each.Start, each.Bytes), Type: 1, HoldsReferences: false))],
            0)],
        collections,
        OldBytes: 0,
        YoungBytes: 0);
}
