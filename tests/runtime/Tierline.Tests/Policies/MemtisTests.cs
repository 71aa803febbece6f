using CsCheck;
using Tierline.Blocks;
using Tierline.Policies;
using Tierline.Policies.Memtis;

namespace Tierline.Tests.Policies;

public sealed class MemtisTests
{
    [Theory]
    [InlineData(0, 0)]
    [InlineData(1, 0)]
    [InlineData(2, 1)]
    [InlineData(127, 6)]
    [InlineData(128, 7)]
    [InlineData(ulong.MaxValue, 15)]
    public void Bins_are_exponential_and_the_last_has_no_bound(ulong hotness, int bin) =>
        Assert.Equal(bin, HeatHistogram.BinOf(hotness));

    [Theory]
    [InlineData(100, 5, 5, 4)]
    [InlineData(110, 5, 4, 3)]
    [InlineData(94, 7, 6, 5)]
    [InlineData(10, 10, 9, 8)]
    public void Algorithm_1_fits_the_hot_set_and_adds_a_warm_bin_below_ninety_percent(long fastPages, int hot, int warm, int cold)
    {
        var histogram = new HeatHistogram();
        (histogram.Pages[9], histogram.Pages[6], histogram.Pages[4]) = (40, 55, 500);

        Assert.Equal(new Thresholds(hot, warm, cold), Thresholds.Adapt(histogram, fastPages));
    }

    [Fact]
    public void The_hot_set_is_always_the_largest_that_fits() =>
        Seeded.Check(Gen.Select(Gen.Long[0, 100].Array[16], Gen.Long[0, 1000]), 200, input =>
    {
        var histogram = new HeatHistogram();
        input.Item1.CopyTo(histogram.Pages, 0);
        int hot = Thresholds.Adapt(histogram, input.Item2).Hot;

        Assert.True(input.Item1[hot..].Sum() <= input.Item2 && (hot == 0 || input.Item1[(hot - 1)..].Sum() > input.Item2));
    });

    [Theory]
    [InlineData(0.90, 0.86, 250, 0)]
    [InlineData(0.75, 0.25, 250, 30)]
    [InlineData(1.00, 0.25, 750, 100)]
    public void Equation_2_splits_more_for_more_benefit_and_latency_up_to_the_pages_sampled(
        double estimated, double real, double slowNs, int count) =>
        Assert.Equal(count, SplitPlanner.SplitCount(estimated, real, fastNs: 100, slowNs, samples: 5000, samplesPerHugePage: 50));

    [Fact]
    public void Equation_3_is_squared_hotness_over_squared_utilisation()
    {
        var thresholds = new Thresholds(Hot: 4, 4, 3);

        Assert.Equal(((32.0 * 32) + (16 * 16) + (4 * 4)) / (2 * 2), SplitPlanner.Skewness([8, 4, 1, 0], thresholds));
        Assert.True(SplitPlanner.Skewness([12, 0, 0, 0], thresholds) > SplitPlanner.Skewness([4, 4, 4, 0], thresholds));
    }

    [Theory]
    [InlineData(1e6, 22, 27)]
    [InlineData(1e9, 22_000, 27_000)]
    [InlineData(1e3, 1, 1)]
    public void The_sampling_period_settles_where_samples_cost_the_papers_slowdown(
        double accessesPerSecond, double least, double most)
    {
        var controller = new SamplingController();
        List<double> periods = [];
        for (int second = 0; second < 200; second++)
        {
            controller.Update((long)(accessesPerSecond / controller.Period), TimeSpan.FromSeconds(1));
            periods.Add(controller.Period);
        }

        Assert.InRange(Assert.Single(periods.TakeLast(50).Distinct()), least * 0.85, most);
    }

    [Fact]
    public void Cooling_halves_the_counts_after_two_million_samples_for_each_64_gibibytes()
    {
        var policy = new MemtisPolicy();
        var world = new World(policy, 512) { Budget = 512 };
        world.Run(1);
        Assert.Equal(31_250, PaperScale.Count(world.Context, 2_000_000));

        world.Sample(page: 0, count: 30_000, weight: 200);
        world.Run(1);
        Assert.InRange(world.Region.Usage[0].Hotness, 30_000u, 30_010u);

        world.Sample(page: 0, count: 2000, weight: 200);
        world.Run(1);
        Assert.InRange(world.Region.Usage[0].Hotness, 16_000u, 16_010u);
    }

    [Fact]
    public void Cold_pages_make_room_before_warm_ones()
    {
        var world = new World(new MemtisPolicy(), 3);
        Array.ForEach([0, 1, 2], index => world.Region.Usage[index].Hotness = 8u >> index);
        world.Context.FastPages = 0;
        var lists = new PageLists();
        lists.Build(world.Context, new Thresholds(Hot: 3, Warm: 2, Cold: 1));

        Assert.True(lists.MakeRoom(world.Context, 512));
        Assert.Equal([0, 0, 1], world.Region.Granules.ToArray().Select(granule => (int)granule.Target));

        Assert.False(lists.MakeRoom(world.Context, 3 * 512));
        Assert.Equal([0, 1, 1], world.Region.Granules.ToArray().Select(granule => (int)granule.Target));
    }

    [Fact]
    public void Hot_granules_come_in_and_two_percent_is_kept_free()
    {
        var world = new World(new MemtisPolicy(), 400, [World.Node]) { Budget = 100 };
        world.Run(5);

        world.Run(60, () => world.Touch(0, 50));

        Assert.Equal(98, world.At(0).Length);
        Assert.Equal(Enumerable.Range(0, 50), world.At(0)[..50]);
    }
}
