using Tierline.Policies.Colloid;

namespace Tierline.Tests.Policies;

public sealed class ColloidTests
{
    [Fact]
    public void Latencies_within_five_percent_shift_nothing() => Assert.Equal(0, new ShiftSearch().ComputeShift(0.5, 100, 104));

    [Fact]
    public void The_shift_is_to_the_middle_of_the_watermarks()
    {
        var search = new ShiftSearch();

        Assert.Equal(0.4, search.ComputeShift(0.2, 100, 200), precision: 9);
        Assert.Equal(0.2, search.ComputeShift(0.6, 300, 200), precision: 9);
        Assert.Equal((0.2, 0.6), (search.Low, search.High));
    }

    [Theory]
    [InlineData(0.3, 0.8)]
    [InlineData(0.8, 0.1)]
    public void The_search_converges_and_resets_a_watermark_when_the_equilibrium_moves_past_it(double first, double second)
    {
        var search = new ShiftSearch();
        double share = 0.5;
        foreach (double equilibrium in new[] { first, second })
        {
            for (int quantum = 0; quantum < 30; quantum++)
            {
                double defaultNs = 200 + (500 * (share - equilibrium) / (1.6 - share));
                share += search.ComputeShift(share, defaultNs, 200) * (defaultNs < 200 ? 1 : -1);
            }

            Assert.Equal(equilibrium, share, tolerance: 0.03);
        }
    }

    [Fact]
    public void Migration_is_limited_to_the_traffic_it_shifts_and_to_a_static_rate()
    {
        Assert.Equal(640_000, ColloidPolicy.MigrationLimitBytes(0.01, 1e6, TimeSpan.FromSeconds(1)));
        Assert.Equal(GiB / 2, ColloidPolicy.MigrationLimitBytes(0.5, 1e9, TimeSpan.FromSeconds(0.5)));
    }

    [Theory]
    [InlineData(100, 250, 20, 20)]
    [InlineData(400, 250, 0, 2)]
    public void Hot_granules_go_to_whichever_tier_is_faster_under_load(double dramNs, double nodeNs, int least, int most)
    {
        var world = new World(new ColloidPolicy(), 100, [World.Node]) { Budget = 50 };
        (world.Context.LoadedLatencyNs[world.Region.Tiers[0]], world.Context.LoadedLatencyNs[World.Node]) = (dramNs, nodeNs);

        world.Run(120, () => world.Touch(40, 20));

        Assert.InRange(world.At(0).Count(index => index is >= 40 and < 60), least, most);
    }
}
