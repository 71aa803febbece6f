using Columns.Querying;
using Columns.Reading;

namespace Columns.Tests;

public sealed class PlanTests
{
    private readonly SourceTable _table = Csv.Read("city,year,\"price, net\",units,tax\nOslo,2024,1.5,3,0.25\n");

    [Fact]
    public void Measurements_are_queried_before_whole_numbers_and_text()
    {
        Plan plan = Plan.For(_table, 0, [], []);

        Assert.Equal([2, 4], plan.First);
        Assert.Equal([1, 3], plan.Then);
    }

    [Fact]
    public void Named_columns_match_in_any_case_and_may_hold_commas()
    {
        Plan plan = Plan.For(_table, 0, ["CITY, tax"], ["price, net"]);

        Assert.Equal([0, 4], plan.First);
        Assert.Equal([2], plan.Then);
    }

    [Fact]
    public void A_switch_to_the_same_columns_is_refused() =>
        Assert.StartsWith(
            "--then must differ", Assert.Throws<InputException>(() => Plan.For(_table, 0, ["tax"], ["TAX"])).Message);

    [Theory]
    [InlineData("once", 1)]
    [InlineData("0.01KB", 1)]
    [InlineData("1KB", 25)]
    [InlineData("1k", 26)]
    [InlineData("5 MiB", 131_072)]
    public void Whole_copies_reach_the_size(string size, long copies) =>
        Assert.Equal(copies, Plan.For(_table, FlagValues.SizeBytes(size), [], []).Copies);

    [Fact]
    public void The_default_size_grows_until_the_columns_of_a_wide_table_can_move()
    {
        Plan plan = Plan.For(Csv.Read(string.Join(',', Enumerable.Range(0, 600))), null, [], []);

        Assert.Equal(Math.Min(600 * Plan.MinTieredBytes, Limits.MemoryBytes / 2), plan.Copies * 600.0 * sizeof(double), 4800.0);
    }
}
