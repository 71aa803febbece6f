using Columns.Querying;
using CsCheck;

namespace Columns.Tests;

public sealed class AggregateTests
{
    [Fact]
    public void Any_values_aggregate_as_in_a_plain_loop()
    {
        // Quarters add up exactly in any order.
        Gen<double> value = Gen.Frequency((1, Gen.Const(double.NaN)), (4, Gen.Int.Select(quarters => quarters / 4.0)));
        Gen.OneOf(value.Array[0, 20], value.Array[2000, 9000]).Sample(
            values =>
            {
                double[] present = [.. values.Where(number => !double.IsNaN(number))];
                Aggregate expected = present.Length == 0
                    ? Aggregate.Empty
                    : new Aggregate(present.Length, present.Sum(), present.Min(), present.Max());

                Assert.Equal(expected, Aggregate.Of(values));
            },
            seed: "0N0XIzNsQ0O2",
            iter: 300,
            threads: 1);
    }

    [Fact]
    public void A_long_sum_does_not_drift() =>
        Assert.Equal(500_000, Aggregate.Of(Enumerable.Repeat(0.1, 5_000_000).ToArray()).Sum, tolerance: 1e-8);
}
