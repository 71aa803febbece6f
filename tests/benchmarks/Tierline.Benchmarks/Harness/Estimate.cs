namespace Tierline.Benchmarks.Harness;

/// <summary>A ratio of two times, with its standard error as a share of it.</summary>
internal readonly record struct Estimate(double Ratio, double Error)
{
    // Student's t for 95%, at the 30 batches that an estimate should have.
    private const double Deviations = 2.05;

    public double Change => Ratio - 1;

    public double Margin => Deviations * Error * Ratio;

    public static Estimate operator /(Estimate one, Estimate other) =>
        new(one.Ratio / other.Ratio, double.Hypot(one.Error, other.Error));

    /// <summary>The ratio of the means of paired rates. Every stall counts, so it is no median.</summary>
    public static Estimate Of(IReadOnlyCollection<(double Rate, double BaseRate)> pairs)
    {
        (double rate, double baseRate) = (pairs.Average(pair => pair.Rate), pairs.Average(pair => pair.BaseRate));
        double squares = pairs.Sum(pair => Math.Pow((pair.Rate / rate) - (pair.BaseRate / baseRate), 2));
        return new Estimate(baseRate / rate, Math.Sqrt(squares / (pairs.Count - 1) / pairs.Count));
    }

    /// <summary>A limit is met or missed only if the whole interval is on one side of it.</summary>
    public string Against(double limit) => Change + Margin <= limit ? "met" : Change - Margin > limit ? "missed" : "cannot tell";

    /// <summary>The change in percent, and its 95% confidence interval.</summary>
    public override string ToString() => $"{Change * 100:0.0} ± {Margin * 100:0.0}";
}
