using Tierline.Blocks;
using Tierline.Policies;
using Tierline.Policies.Adaptive;

namespace Tierline.Simulation.Tests;

/// <summary>Ten minutes of 64 MiB on a disk, with all the DRAM that it wants.</summary>
public sealed class NoBudgetTests
{
    private const int Pages = 16_384, Accesses = 600_000;

    private static readonly SimulationSettings Disk =
        new() { FastPages = null, Model = AccessModel.Swap, SlowLatencyNs = 96_000 };

    [Theory]
    [InlineData("none")]
    [InlineData("lru")]
    [InlineData("optimal")]
    public void A_baseline_keeps_everything_and_loses_nothing(string baseline)
    {
        var trace = ListTrace.Loaded(Pages, Accesses, (_, random) => random.Next(1024));

        SimulationResult result = Simulator.Run(trace, baseline, Disk);

        Assert.Equal((1, 0, 0), (result.HitRatio(), result.MigratedBytes, result.Slowdown));
        Assert.InRange(Held(result), 0.98, 1);
    }

    [Theory]
    [InlineData(true, true)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    [InlineData(false, false)]
    public void Cold_memory_leaves_and_only_marking_is_paid_for(bool swaps, bool hugePages)
    {
        var trace = ListTrace.Loaded(Pages, Accesses, (_, random) => random.Next(1024));

        SimulationResult result = Simulator.Run(
            trace, "adaptive", Disk with { Model = swaps ? AccessModel.Swap : AccessModel.Direct, HugePages = hugePages });

        Assert.Equal(1, result.HitRatio());
        Assert.InRange(Held(result), 1 / 16.0, 0.15);
        Assert.InRange(result.Slowdown!.Value, 1e-7, 0.001);
    }

    [Fact]
    public void Scattered_hot_pages_are_parted_from_their_cold_neighbours()
    {
        var trace = ListTrace.Loaded(Pages, Accesses, (_, random) => 32 * random.Next(Pages / 32));

        SimulationResult result = Simulator.Run(trace, "adaptive", Disk with { HugePages = true });

        Assert.Equal(1, result.HitRatio());
        Assert.InRange(Held(result), 1 / 32.0, 0.2);
    }

    [Fact]
    public void A_hot_set_that_moves_is_promoted_after_a_few_of_its_pages_have_faulted()
    {
        var trace = ListTrace.Loaded(Pages, Accesses, (index, random) => (index < Accesses / 2 ? 0 : 8192) + random.Next(4096));

        SimulationResult result = Simulator.Run(trace, "adaptive", Disk);

        Assert.InRange(result.Accesses - result.FastHits, 1, 4096 / 8);
        Assert.InRange(Held(result), 0.25, 0.4);
    }

    [Fact]
    public void A_small_heap_that_churns_is_not_trimmed_again_and_again_for_a_few_pages()
    {
        // Beside eight hot pages, one of 200 others is used every two seconds: 300 in all, over 120 cold times.
        var trace = ListTrace.Loaded(208, 30_000, (index, random) => index % 100 == 0 ? 8 + random.Next(200) : random.Next(8));
        var spy = new Spy();

        SimulationResult result = Simulator.Run(trace, "", spy, Disk with { ColdAfter = TimeSpan.FromSeconds(5) });

        Assert.InRange(spy.Trims, 1, 20);
        Assert.InRange(result.MeanFastBytes / SimulationSettings.PageBytes, 8, 208 / 2);
    }

    [Fact]
    public void Scans_of_memory_whose_use_is_steady_allocate_nothing()
    {
        var trace = ListTrace.Loaded(Pages, Accesses, (index, random) =>
            index % 100 == 0 ? random.Next(Pages) : index % 2 == 0 ? random.Next(1024) : 32 * random.Next(Pages / 32));
        var spy = new Spy();

        Simulator.Run(trace, "", spy, Disk with { ColdAfter = TimeSpan.FromSeconds(5) });

        Assert.InRange(spy.LastAllocation.TotalMinutes, 0, 5);
    }

    [Fact]
    public void More_tolerable_slowdown_saves_more_and_is_kept_to()
    {
        var trace = ListTrace.Loaded(Pages, 60_000, (_, random) => random.Next(Pages));

        SimulationResult[] results = [.. new[] { 0.001, 0.01 }.Select(slowdown => Simulator.Run(
            trace, "adaptive", Disk with { TolerableSlowdown = slowdown, ColdAfter = TimeSpan.FromSeconds(10) }))];

        Assert.InRange(results[0].Slowdown!.Value, 0.0003, 0.001);
        Assert.InRange(results[1].Slowdown!.Value, 0.003, 0.01);
        Assert.InRange(Held(results[1]), 0, Held(results[0]) - 0.2);
    }

    [SkippableTheory]
    [Trait("Suite", "Slow")]
    [InlineData("sprite")]
    [InlineData("cloudphysics")]
    [InlineData("web12")]
    public void On_a_slow_disk_the_saving_of_a_real_trace_gives_way_and_the_slowdown_holds(string name)
    {
        using ITrace trace = Runs.Open(name);

        SimulationResult quick = Simulator.Run(trace, "adaptive", Disk);
        SimulationResult slow = Simulator.Run(trace, "adaptive", Disk with { SlowLatencyNs = 1e6, MigrationNs = 32_000 });

        Assert.All([quick, slow], result => Assert.InRange(result.Slowdown!.Value, 0, 0.01));
        Assert.InRange(slow.MeanFastBytes, quick.MeanFastBytes, double.MaxValue);
    }

    [Theory]
    [InlineData(true, true)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    [InlineData(false, false)]
    public void Every_policy_runs_on_a_short_last_granule_and_repeats_itself(bool swaps, bool hugePages)
    {
        using ITrace trace = Workload.Create("shifting", pages: 3000, accesses: 10_000);
        SimulationSettings settings = Disk with { Model = swaps ? AccessModel.Swap : AccessModel.Direct, HugePages = hugePages };

        Assert.All(Simulator.Policies, policy =>
            Assert.Equal(Simulator.Run(trace, policy, settings), Simulator.Run(trace, policy, settings)));
    }

    private static double Held(SimulationResult result) => result.MeanFastBytes / SimulationSettings.PageBytes / Pages;

    private sealed class Spy : IPolicy
    {
        private readonly AdaptivePolicy _policy = new();

        public int Trims { get; private set; }

        public TimeSpan LastAllocation { get; private set; }

        public TimeSpan Scan(PolicyContext context)
        {
            long allocated = GC.GetAllocatedBytesForCurrentThread();
            TimeSpan wait = _policy.Scan(context);
            LastAllocation = GC.GetAllocatedBytesForCurrentThread() > allocated ? context.Now : LastAllocation;
            Trims += context.Regions[0].Watches.ToArray().Count(watch => watch.WantsTrim);
            return wait;
        }

        public void Observe(PolicyContext context, Source source, ReadOnlySpan<Finding> findings) =>
            _policy.Observe(context, source, findings);
    }
}
