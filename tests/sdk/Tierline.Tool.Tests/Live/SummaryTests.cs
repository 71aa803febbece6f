using Tierline.Collector.Profiles;
using Tierline.Tool.Live;

namespace Tierline.Tool.Tests.Live;

public sealed class SummaryTests
{
    private const string Line = "Cost:  0.25% of 60 s: faults 90 ms, pauses 12 ms, marking 45 ms, sampling 3 ms";

    private static readonly Profile Spent = new()
    {
        Slowdown = new Slowdown(
            Faults: TimeSpan.FromMilliseconds(90),
            Pauses: TimeSpan.FromMilliseconds(12),
            Marking: TimeSpan.FromMilliseconds(45),
            Sampling: TimeSpan.FromMilliseconds(3),
            Elapsed: TimeSpan.FromMinutes(1)),
    };

    [Fact]
    public void Top_shows_what_was_spent_and_on_what() => Assert.Contains(Line, Summary.Live(Spent, rows: 24).Split('\n'));

    [Fact]
    public void Top_claims_no_cost_where_it_was_told_of_none() =>
        Assert.DoesNotContain("Cost:", Summary.Live(new Profile(), rows: 24));

    [Fact]
    public void A_heap_of_no_age_has_cost_nothing() => Assert.Contains(
        "Cost:  0.00% of 0 s", Summary.Live(new Profile { Slowdown = new(default, default, default, default, default) }, 24));

    [Fact]
    public void The_last_table_has_the_cost_if_memory_was_moved()
    {
        Assert.Contains(Line, Summary.Of(Spent with { Moves = new MoveCounts(1, 1 << 21, 0, 0, 0) }).Split('\n'));
        Assert.DoesNotContain("Cost:", Summary.Of(Spent));
    }

    [Fact]
    public void The_cost_takes_its_line_from_the_sites()
    {
        Site[] sites = [.. Enumerable.Repeat(new Site { Name = "A.B", Bytes = 1, ColdBytes = 0 }, 100)];

        Assert.Equal(
            Summary.Live(new Profile { Sites = sites }, rows: 24).Count('\n'),
            Summary.Live(Spent with { Sites = sites }, rows: 24).Count('\n'));
    }
}
