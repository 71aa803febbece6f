using System.Numerics;
using System.Runtime.InteropServices;

namespace Columns.Querying;

/// <summary>Count, sum, minimum and maximum of the values that are not missing (NaN).</summary>
internal readonly record struct Aggregate(long Count, double Sum, double Min, double Max)
{
    private const int RunLength = 2048;

    public static Aggregate Empty { get; } = new(0, 0, double.PositiveInfinity, double.NegativeInfinity);

    public double Mean => Sum / Count;

    public static Aggregate operator +(Aggregate a, Aggregate b) =>
        new(a.Count + b.Count, a.Sum + b.Sum, Math.Min(a.Min, b.Min), Math.Max(a.Max, b.Max));

    public static Aggregate Of(ReadOnlySpan<double> values)
    {
        // Adding by halves keeps the rounding error of a long sum below the digits that are printed.
        if (values.Length > RunLength)
        {
            return Of(values[..(values.Length / 2)]) + Of(values[(values.Length / 2)..]);
        }

        Vector<long> count = default;
        Vector<double> sum = default, min = new(Empty.Min), max = new(Empty.Max);
        foreach (Vector<double> vector in MemoryMarshal.Cast<double, Vector<double>>(values))
        {
            // NaN fails every comparison, even with itself. A lane that passes one holds -1.
            Vector<long> present = Vector.Equals(vector, vector);
            count -= present;
            sum += Vector.ConditionalSelect(present, vector, Vector<double>.Zero);
            min = Vector.ConditionalSelect(Vector.LessThan(vector, min), vector, min);
            max = Vector.ConditionalSelect(Vector.GreaterThan(vector, max), vector, max);
        }

        Aggregate result = Empty;
        for (int lane = 0; lane < Vector<double>.Count; lane++)
        {
            result += new Aggregate(count[lane], sum[lane], min[lane], max[lane]);
        }

        foreach (double value in values[^(values.Length % Vector<double>.Count)..])
        {
            result += double.IsNaN(value) ? Empty : new Aggregate(1, value, value, value);
        }

        return result;
    }
}
