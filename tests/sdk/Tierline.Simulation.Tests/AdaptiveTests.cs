namespace Tierline.Simulation.Tests;

[Trait("Suite", "Slow")]
public sealed class AdaptiveTests
{
    [SkippableTheory]
    [InlineData("sprite cloudphysics web12 orm-busy h264ref")]
    [InlineData("gups zipf shifting scan uniform skew")]
    public void It_is_no_worse_than_each_cases_best_paper_in_geometric_mean_and_never_five_percent_behind(string traces)
    {
        List<(string Case, double Ratio)> cases = [];
        foreach (string name in traces.Split(' '))
        {
            using ITrace trace = Runs.Open(name);
            foreach (int latency in new[] { 250, 750 })
            {
                SimulationSettings settings = trace.Eighth() with { SlowLatencyNs = latency };
                double best = Runs.Papers.Min(paper => Simulator.Run(trace, paper, settings).MeanAccessNs);
                cases.Add(($"{name} at {latency} ns", Simulator.Run(trace, "adaptive", settings).MeanAccessNs / best));
            }
        }

        Assert.DoesNotContain(cases, result => result.Ratio >= 1.05);
        Assert.InRange(Math.Exp(cases.Average(result => Math.Log(result.Ratio))), 0, 1);
    }

    [Theory]
    [InlineData(4000, true)]
    [InlineData(4_000_000, false)]
    public void It_moves_a_page_only_if_the_gain_beats_the_cost(double migrationNs, bool moves)
    {
        var trace = ListTrace.Loaded(1024, 200_000, (_, random) => 900 + random.Next(100));

        SimulationResult result = Simulator.Run(trace, "adaptive", trace.Eighth() with { MigrationNs = migrationNs });

        Assert.InRange(result.MigratedPages(), moves ? 200 : 0, moves ? 220 : 0);
    }

    /// <summary>
    /// A page that is caught in the middle of being read through can be worth a move; most of the hot set must stay.
    /// </summary>
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void One_scan_does_not_flush_the_hot_set_whether_that_waits_or_goes_on(int every)
    {
        const int Start = 200_000, Length = 2048 * 64;
        var trace = ListTrace.Loaded(2048, 600_000, (index, random) =>
            (index - Start) / every is >= 0 and < Length and int step && index % every == 0 ? step / 64 : random.Next(256));

        // Each page that is displaced costs four moves: out and back, and its rival in and out.
        Assert.InRange(Simulator.Run(trace, "adaptive", trace.Eighth()).MigratedPages() / 4, 0, every == 1 ? 256 / 4 : 8);
        Assert.InRange(Simulator.Run(trace, "lru", trace.Eighth()).MigratedPages(), 2 * 2048, int.MaxValue);
    }

    [Fact]
    public void Its_short_view_follows_a_shift_that_its_long_view_alone_would_miss()
    {
        var trace = ListTrace.Loaded(2048, 1_000_000, (index, random) => (index < 900_000 ? 0 : 1000) + random.Next(200));

        Assert.InRange(Simulator.Run(trace, "adaptive", trace.Eighth() with { SlowLatencyNs = 750 }).HitRatio(), 0.985, 1);
    }

    [Theory]
    [InlineData(120, false)]
    [InlineData(750, true)]
    public void It_splits_skewed_huge_pages_only_where_the_tier_is_slow_enough_to_pay_for_page_walks(double slowNs, bool splits)
    {
        using ITrace trace = Runs.Open("skew");

        SimulationResult result = Simulator.Run(trace, "adaptive", trace.Eighth() with { SlowLatencyNs = slowNs });

        Assert.InRange(result.HitRatio(), splits ? 0.8 : 0, splits ? 1 : 0.15);
    }
}
