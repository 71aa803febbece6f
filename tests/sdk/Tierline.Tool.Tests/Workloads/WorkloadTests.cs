using Tierline.Simulation.Traces;
using Tierline.Simulation.Workloads;
using Tierline.Tool.Tests.Support;

namespace Tierline.Tool.Tests.Workloads;

public sealed class WorkloadTests
{
    private const int Pages = 2560, Steps = 200_000, Tenth = Pages / 10;

    public static TheoryData<string> Names => [.. Workload.Names];

    [Theory]
    [MemberData(nameof(Names))]
    public void A_workload_loads_its_pages_in_order_whatever_its_size(string name)
    {
        foreach ((int pages, int accesses) in new[] { (1, 1), (1, 50), (2, 3), (9, 500), (513, 513), (777, 9001) })
        {
            using ITrace trace = Workload.Create(name, pages, accesses);
            Assert.Equal(Enumerable.Range(0, pages).Select(page => (ulong)page), Replay.Pages(trace)[..pages]);
            Assert.Equal((pages, accesses, name == "skew"), (trace.Pages.Count, trace.Accesses, trace.PrefersHugePages));
        }
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void The_seed_alone_decides_the_accesses(string name)
    {
        using ITrace trace = Workload.Create(name, 100, 2000, seed: 7);
        ulong[] first = Replay.Pages(trace);
        Assert.Equal(first, Replay.Pages(trace, batch: 7));
        Assert.Equal(first, Replay.Pages(Workload.Create(name, 100, 2000, seed: 7)));
        Assert.NotEqual(first, Replay.Pages(Workload.Create(name, 100, 2000, seed: 8)));
    }

    [Fact]
    public void Gups_sends_nine_accesses_in_ten_to_a_tenth_that_is_loaded_late()
    {
        (int[] hot, double share) = Hottest(Steady("gups"), Tenth);
        Assert.InRange(share, 0.905, 0.915);
        Assert.Equal(Tenth - 1, hot[^1] - hot[0]);
        Assert.True(hot[0] > Pages / 3);
    }

    [Fact]
    public void Shifting_moves_its_hot_tenth_to_new_pages_four_times()
    {
        var turns = Steady("shifting").Chunk(Steps / 5).Select(turn => Hottest(turn, Tenth)).ToList();
        Assert.All(turns, turn => Assert.InRange(turn.Share, 0.9, 0.92));
        Assert.Equal(5 * Tenth, turns.SelectMany(turn => turn.Pages).Distinct().Count());
    }

    [Theory]
    [InlineData(1)]
    [InlineData(10)]
    [InlineData(100)]
    [InlineData(500)]
    public void Zipf_gives_the_top_ranks_their_share(int ranks)
    {
        static double Weight(int count) => Enumerable.Range(1, count).Sum(rank => Math.Pow(rank, -0.99));
        Assert.Equal(Weight(ranks) / Weight(Pages), Hottest(Steady("zipf"), ranks).Share, tolerance: 0.006);
    }

    [Fact]
    public void Zipf_scatters_its_ranks() =>
        Assert.Equal(10, Hottest(Steady("zipf"), 100).Pages.Select(page => page / Tenth).Distinct().Count());

    [Fact]
    public void Scan_alternates_one_hot_tenth_with_passes_over_everything()
    {
        int[][] cycles = [.. Steady("scan").Chunk(10 * Pages).SkipLast(1)];
        Assert.Equal(7, cycles.Length);
        Assert.All(cycles, cycle => Assert.Equal(Enumerable.Range(0, Pages), cycle[^Pages..]));
        Assert.Equal(Tenth, cycles.SelectMany(cycle => cycle[..^Pages]).Distinct().Count());
    }

    [Fact]
    public void Uniform_favours_no_pages() => Assert.InRange(Hottest(Steady("uniform"), Tenth).Share, 0.1, 0.125);

    [Fact]
    public void Skew_heats_a_sixteenth_of_every_huge_page()
    {
        (int[] hot, double share) = Hottest(Steady("skew"), Pages / 16);
        Assert.InRange(share, 0.9, 0.912);
        Assert.Equal([32, 32, 32, 32, 32], hot.CountBy(page => page / 512).Select(group => group.Value));
    }

    [Theory]
    [InlineData("gusp", 10, 10, "gups, zipf")]
    [InlineData("gups", 0, 10, "1 to 33,554,432 pages")]
    [InlineData("gups", int.MaxValue, long.MaxValue, "1 to 33,554,432 pages")]
    [InlineData("gups", 10, 9, "each of its 10 pages")]
    public void A_wrong_name_or_size_is_refused(string name, int pages, long accesses, string expected) =>
        Assert.Contains(expected, Assert.Throws<ArgumentException>(() => Workload.Create(name, pages, accesses)).Message);

    private static int[] Steady(string name) =>
        [.. Replay.Pages(Workload.Create(name, Pages, Pages + Steps))[Pages..].Select(page => (int)page)];

    private static (int[] Pages, double Share) Hottest(int[] accesses, int count)
    {
        var top = accesses.CountBy(page => page).OrderByDescending(page => page.Value).Take(count).ToList();
        return ([.. top.Select(page => page.Key).Order()], top.Sum(page => page.Value) / (double)accesses.Length);
    }
}
