using Tierline.Agent.Protocol;
using Tierline.Collector.Heap;
using Tierline.Collector.Profiling;
using Tierline.Settings;

namespace Tierline.Collector.Tests;

/// <summary>With 1 GiB of cold small objects, 512 MiB of cold native memory and 256 MiB in use, seen for 100 s.</summary>
public sealed class PredictorTests
{
    private const long MiB = 1 << 20, Small = 1024 * MiB, Native = 512 * MiB;

    private static readonly Hindrances None = new(KnowsGenerations: true, ContainerLoad: 0.5, 0, "");

    private static readonly RunTerms OnDisk = new(
        ["storage"], "", HeapSettings.From(new TieringOptions()), TimeSpan.FromMilliseconds(20), DiskBytes: long.MaxValue);

    [Fact]
    public void What_is_cold_is_saved_less_Tierlines_own_and_the_costs_are_stated()
    {
        Prediction prediction = Predict(OnDisk, None);

        Assert.Equal(
            (Small + Native, Small + Native, Small), (prediction.MovedBytes, prediction.DiskBytes, prediction.CollectedBytes));
        Assert.InRange(prediction.MovedBytes - prediction.SavedBytes, 5 * MiB, 20 * MiB);
        Assert.Equal((1, 20), (prediction.SlowdownPercent, prediction.LongestPauseMilliseconds));
        Assert.True(prediction is { Pauses: > 0, BackgroundCollectionSeconds: > 0, Stays: [] });
    }

    [Fact]
    public void With_no_tier_nothing_is_saved() => AssertStays(
        Small + Native, "nowhere to go: no ptrace", Predict(OnDisk with { Tiers = [], WhyNoTier = "no ptrace" }, None));

    [Fact]
    public void Small_objects_stay_where_a_collection_could_not_bring_them_back()
    {
        AssertStays(Small, "85% of the container's limit", Predict(OnDisk, None with { ContainerLoad = 0.9 }));
        AssertStays(Small, "has segments", Predict(OnDisk, None with { KnowsGenerations = false }));
        AssertStays(Small, "come every 10.0 s", Predict(OnDisk, None, collectionsAt: [70, 80, 90]));
    }

    [Fact]
    public void Collections_at_the_start_or_that_have_let_up_keep_nothing()
    {
        Assert.Empty(Predict(OnDisk, None, collectionsAt: [1, 2, 3, 20]).Stays);
        Assert.Empty(Predict(OnDisk, None, collectionsAt: [55, 56, 57]).Stays);
    }

    [Fact]
    public void A_slow_node_needs_no_pause_no_disk_and_no_rare_collections()
    {
        Prediction prediction = Predict(OnDisk with { Tiers = ["numa:2"] }, None, collectionsAt: [97, 98, 99]);

        Assert.True(prediction is { MovedBytes: Small + Native, Pauses: 0, DiskBytes: 0, CollectedBytes: 0 });
    }

    [Fact]
    public void What_is_swept_or_past_the_cap_or_of_another_kind_stays()
    {
        HeapSettings managed = HeapSettings.From(new TieringOptions { MemoryKinds = "managed" });

        AssertStays(Small, "used again every few cold times", Predict(OnDisk, None, isSwept: true));
        AssertStays(Small + Native - (100 * MiB), "only 100 MiB", Predict(OnDisk with { DiskBytes = 100 * MiB }, None));
        AssertStays(Native, "TIERLINE_MEMORY_KINDS", Predict(OnDisk with { Settings = managed }, None));
    }

    [Fact]
    public void Memory_that_a_library_may_discard_unseen_is_named_with_the_library()
    {
        Stay stay = Assert.Single(Predict(OnDisk, None with { DistrustedBytes = 64 * MiB, NativeProblem = "libgomp may" }).Stays);

        Assert.Equal(64 * MiB, stay.Bytes);
        Assert.EndsWith("because libgomp may", stay.Reason);
    }

    [Theory]
    [InlineData(Small, Small)]
    [InlineData(Small / 2, 0)]
    public void A_sweep_at_the_end_does_not_hide_what_was_cold_unless_the_memory_has_gone(long lastBytes, long coldBytes)
    {
        (RecentTallies recent, Census last, Origin origin) = (new(), null, new(SiteKind.Native, 0, null, []));
        for (int second = 0; second < 100; second++)
        {
            var range = new AddressRange(0, second < 75 ? Small : lastBytes);
            last = new Census(TimeSpan.FromSeconds(second), TimeSpan.FromSeconds(5));
            last.Add(origin, range, [Piece.Unwatched(range) with { IsCold = second is > 50 and < 75 }]);
            recent.Add(last);
        }

        Assert.Equal(coldBytes, recent.Settled(last)[origin].ColdBytes);
    }

    private static void AssertStays(long bytes, string reason, Prediction prediction)
    {
        Assert.Equal((bytes, Small + Native - bytes), (Assert.Single(prediction.Stays).Bytes, prediction.MovedBytes));
        Assert.Contains(reason, prediction.Stays[0].Reason);
    }

    private static Prediction Predict(RunTerms terms, Hindrances hindrances, double[] collectionsAt = null, bool isSwept = false)
    {
        var census = new Census(TimeSpan.FromSeconds(100), TimeSpan.FromSeconds(5));
        void Add(Origin origin, long bytes, bool isCold, bool recurs = false) =>
            census.Add(origin, new(0, bytes), [Piece.Unwatched(new(0, bytes)) with { IsCold = isCold, Recurs = recurs }]);

        Add(new Origin(SiteKind.Type, 0, null, []) { HoldsReferences = true }, Small, isCold: true, isSwept);
        Add(new Origin(SiteKind.Native, 0, null, []), Native, isCold: true);
        Add(new Origin(SiteKind.Array, 1, null, [1]), 256 * MiB, isCold: false);
        GcMark[] collections = [.. (collectionsAt ?? []).Select(at => new GcMark(at, 2, 0, true))];
        return new Predictor(terms, census.Tallies, hindrances, collections, census.Time).Predict();
    }
}
