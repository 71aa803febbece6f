using Tierline.Policies.AutoTiering;
using Tierline.Policies.Memtis;
using Tierline.Simulation.Experiments;

namespace Tierline.Simulation.Tests;

/// <summary>What each paper is known for, in simulated time.</summary>
[Trait("Suite", "Slow")]
public sealed class PaperEffectTests
{
    [Fact]
    public void Memtis_is_faster_and_hits_more_by_splitting_skewed_huge_pages()
    {
        (double speedup, double hitRatioGain) = PaperExperiments.Memtis();

        Assert.True(speedup > 1.1 && hitRatioGain > 0.5, $"{speedup}, {hitRatioGain}");
    }

    [Fact]
    public void Pet_saves_two_fifths_within_its_tolerable_slowdown()
    {
        (double saved, double slowdown) = PaperExperiments.Pet(coldShare: 0.45);

        Assert.InRange(saved, 0.35, 0.45);
        Assert.InRange(slowdown, 0, 0.03);
    }

    [Fact]
    public void Huge_pages_beat_hotbox_on_a_near_tier_and_lose_on_a_far_one()
    {
        Assert.InRange(PaperExperiments.HotBox(slowNs: 300), 0.5, 0.9);
        Assert.InRange(PaperExperiments.HotBox(slowNs: 1000), 1.2, 2);
    }

    [SkippableTheory]
    [InlineData("sprite")]
    [InlineData("cloudphysics")]
    [InlineData("web12")]
    [InlineData("h264ref")]
    public void No_policy_spends_much_more_on_moves_than_they_could_save(string name)
    {
        using ITrace trace = Runs.Open(name);
        double none = Simulator.Run(trace, "none", trace.Eighth()).MeanAccessNs;

        Assert.All(Runs.Papers, paper => Assert.InRange(Simulator.Run(trace, paper, trace.Eighth()).MeanAccessNs, 0, none * 2.3));
    }

    [Fact]
    public void Memtis_migrates_less_with_its_warm_set()
    {
        // A loop a little larger than DRAM keeps many pages around the hot threshold.
        var random = new Random(1);
        var trace = new ListTrace(
            Enumerable.Range(0, 400_000).Select(index => random.Next(10) < 7 ? index % 3000 : 3000 + random.Next(13_000)));

        SimulationResult with = Simulator.Run(trace, "", new MemtisPolicy(), trace.Eighth()), without =
            Simulator.Run(trace, "", new MemtisPolicy(hasWarmSet: false), trace.Eighth());

        Assert.InRange(with.MigratedBytes, 1, without.MigratedBytes * 0.97);
        Assert.InRange(with.HitRatio(), without.HitRatio() - 0.01, 1);
    }

    [Fact]
    public void Autotiering_beats_local_first_and_its_opportunistic_design_beats_its_conservative_one()
    {
        // Local-first fills local DRAM and then the local slow node, which is where this hot set lands.
        var trace = ListTrace.Loaded(4096, 1_000_000, (_, random) => 1000 + random.Next(400));
        var settings = new SimulationSettings { FastPages = 1024, FourNodes = true };

        double localFirst = Simulator.Run(trace, "none", settings).MeanAccessNs;
        double conservative = Simulator.Run(trace, "", new AutoTieringPolicy(isOpportunistic: false), settings).MeanAccessNs;
        double opportunistic = Simulator.Run(trace, "autotiering", settings).MeanAccessNs;

        Assert.InRange(conservative, 0, localFirst);
        Assert.InRange(opportunistic, 0, Math.Min(localFirst, conservative) * 0.5);
    }

    [Theory]
    [InlineData(0.55)]
    [InlineData(0.62)]
    public void Colloid_comes_within_five_percent_of_the_best_placement_under_contention_where_hottest_first_does_not(
        double contention)
    {
        using ITrace trace = Workload.Create("gups", pages: 1024, accesses: 3_000_000);
        SimulationSettings settings = trace.Eighth() with { Load = 0.3, Contention = contention };
        double best = Simulator.Run(trace, "optimal", settings).MeanAccessNs;

        Assert.InRange(Simulator.Run(trace, "colloid", settings).MeanAccessNs / best, 0.99, 1.05);
        Assert.InRange(Simulator.Run(trace, "memtis", settings).MeanAccessNs / best, 1.25, 100);
    }

    [Fact]
    public void Hotbox_stops_migrating_on_uniform_access()
    {
        long[] moved = [.. new[] { 100, 600 }.Select(seconds =>
        {
            using ITrace trace = Workload.Create("uniform", pages: 4096, accesses: seconds * 2000);
            return Simulator.Run(trace, "hotbox", trace.Eighth() with { Duration = TimeSpan.FromSeconds(seconds) })
                .MigratedPages();
        })];

        Assert.True(moved[0] > 0);
        Assert.InRange(moved[1], 0, moved[0] * 1.2);
    }

    [Fact]
    public void Pet_frees_memory_that_lazy_policies_keep()
    {
        var trace = ListTrace.Loaded(4096, 500_000, (_, random) => random.Next(1024));
        var roomy = new SimulationSettings { FastPages = 5000 };
        SimulationResult pet = Simulator.Run(trace, "pet", roomy);

        Assert.InRange(pet.MeanFastBytes / SimulationSettings.PageBytes, 1024 * 0.95, 4096 * 0.35);
        Assert.InRange(pet.HitRatio(), 0.999, 1);
        Assert.All(Runs.Papers.Skip(1), lazy =>
            Assert.InRange(Simulator.Run(trace, lazy, roomy).MeanFastBytes / SimulationSettings.PageBytes, 4000, 4096));
    }
}
