using CsCheck;

namespace Tierline.Simulation.Tests;

public sealed class BaselineTests
{
    private static readonly Gen<(int[] Pages, int Fast)> SmallTraces =
        Gen.Select(Gen.Int[0, 40].SelectMany(top => Gen.Int[0, top]).Array[1, 600], Gen.Int[1, 12]);

    [SkippableTheory]
    [InlineData(128, 99_411)]
    [InlineData(512, 95_370)]
    [InlineData(1024, 94_816)]
    public void Lru_has_the_misses_that_libcachesim_publishes(int fastPages, long misses)
    {
        using ITrace trace = Runs.Open("cloudphysics");

        SimulationResult result =
            Simulator.Run(trace, "lru", new SimulationSettings { FastPages = fastPages, Model = AccessModel.Swap });

        Assert.Equal((113_872, misses), (result.Accesses, result.Accesses - result.FastHits));
    }

    [SkippableTheory]
    [InlineData(100, 50.8)]
    [InlineData(200, 68.9)]
    [InlineData(1000, 93.2)]
    public void Optimal_has_the_hits_that_cache2k_publishes(int fastPages, double percent)
    {
        using ITrace trace = Runs.Open("sprite");

        SimulationResult result =
            Simulator.Run(trace, "optimal", new SimulationSettings { FastPages = fastPages, Model = AccessModel.Swap });

        Assert.Equal(percent, result.HitRatio() * 100, precision: 1);
    }

    [Theory]
    [InlineData("none", false, 2, 0)]
    [InlineData("lru", false, 4, 4)]
    [InlineData("optimal", false, 4, 0)]
    [InlineData("none", true, 3, 5)]
    [InlineData("lru", true, 3, 5)]
    [InlineData("optimal", true, 3, 5)]
    public void The_mean_is_the_latencies_and_four_microseconds_a_move(string policy, bool swap, int hits, int moves)
    {
        var settings = new SimulationSettings { FastPages = 1, Model = swap ? AccessModel.Swap : AccessModel.Direct };

        SimulationResult result = Simulator.Run(new ListTrace([7, 9, 9, 9, 9, 7]), policy, settings);

        Assert.Equal((hits, moves), (result.FastHits, result.MigratedPages()));
        Assert.Equal(((hits * 100) + ((6 - hits) * 250) + (moves * 4000)) / 6.0, result.MeanAccessNs, precision: 6);
    }

    [Fact]
    public void Under_swap_nothing_beats_the_optimum() => Seeded.Check(SmallTraces, 25, input =>
    {
        var trace = new ListTrace(input.Pages);
        var settings =
            new SimulationSettings { FastPages = input.Fast, Model = AccessModel.Swap, Duration = TimeSpan.FromSeconds(60) };
        double best = Simulator.Run(trace, "optimal", settings).MeanAccessNs;

        Assert.All(Simulator.Policies, policy =>
            Assert.InRange(Simulator.Run(trace, policy, settings).MeanAccessNs, best - 1e-6, double.MaxValue));
    });

    /// <summary>The machine throws if a placement ever holds more than the fast tier can.</summary>
    [Fact]
    public void Every_policy_stays_within_the_fast_tier_and_repeats_itself_on_any_machine() =>
        Seeded.Check(Gen.Select(SmallTraces, Gen.Bool, Gen.Bool), 25, input =>
        {
            ((int[] pages, int fast), bool huge, bool fourNodes) = input;
            var trace = new ListTrace(
                Enumerable.Repeat(pages, 20).SelectMany(pass => pass).Select(page => huge ? page * 100 : page));
            var settings = new SimulationSettings
            {
                FastPages = huge
                ? fast * 150
                : fast,
                HugePages = huge,
                FourNodes = fourNodes,
                Duration = TimeSpan.FromSeconds(40)
            };

            Assert.All(Simulator.Policies, policy =>
                Assert.Equal(Simulator.Run(trace, policy, settings), Simulator.Run(trace, policy, settings)));
        });

    [Fact]
    public void Latency_rises_with_load()
    {
        var trace = new ListTrace(Enumerable.Repeat(1, 100));

        Assert.Equal(400, Simulator.Run(trace, "none", new SimulationSettings { FastPages = 1, Load = 0.25, Contention = 0.5 })
            .MeanAccessNs, precision: 6);
    }

    [Fact]
    public void A_policy_that_watches_nothing_is_told_of_no_accessed_bit_and_of_one_small_burst_a_scan()
    {
        var spy = new Spy();

        Simulator.Run(ListTrace.Loaded(100, 100_000, (_, random) => random.Next(100)), "spy", spy,
            new SimulationSettings { FastPages = 50 });

        Assert.Equal((0, 600 / 10 * 16), (spy.Touches, spy.Samples + 16));
    }

    private sealed class Spy : Policies.IPolicy
    {
        public int Touches { get; private set; }

        public int Samples { get; private set; }

        public TimeSpan Scan(Policies.PolicyContext context)
        {
            Touches += context.Regions[0].Usage.ToArray().Count(usage => usage.WasTouched);
            return TimeSpan.FromSeconds(10);
        }

        public void Observe(
            Policies.PolicyContext context, Blocks.Source source, ReadOnlySpan<Blocks.Finding> findings) =>
            Samples += findings.Length;
    }
}
