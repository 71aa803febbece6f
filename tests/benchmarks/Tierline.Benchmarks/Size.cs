namespace Tierline.Benchmarks;

/// <summary>How large a run is. The hot range is an eighth of the buffer, and starts on no page or huge page border.</summary>
internal sealed record Size(long Bytes, TimeSpan ColdAfter, int Rounds)
{
    public int HotBytes => (int)(Bytes / 8);

    public long HotStart => (Bytes * 3 / 10) + 12_345;

    public static string Spread(IEnumerable<double> values, string format)
    {
        double[] sorted = [.. values.Order()];
        return $"{Show(sorted[sorted.Length / 2])} ({Show(sorted[0])} to {Show(sorted[^1])})";

        string Show(double value) => value.ToString(format, null);
    }
}
