namespace Tierline.Benchmarks.Workloads;

/// <summary>A service that looks up records at a fixed rate, each with a known chance.</summary>
/// <param name="Name">Its name in tables.</param>
/// <param name="Bytes">The size of all records together.</param>
/// <param name="RecordBytes">The size of one.</param>
/// <param name="Rates">Gives each of a number of records its requests a second.</param>
internal sealed record Records(string Name, long Bytes, int RecordBytes, Func<int, double[]> Rates)
{
    private const double RequestsPerSecond = 5000;

    public static Records[] All { get; } =
    [
        new("2% hot", 2 * GiB, 4096, count => Scrambled(count, rank => rank < count / 50 ? 1 : 0, strays: 5))
        {
            ColdAfter = TimeSpan.FromSeconds(5),
            Settling = TimeSpan.FromSeconds(120),
        },
        new("2% hot, one span", 512 * MiB, 4096, count => Scrambled(count, rank => rank < count / 50 ? 1 : 0, strays: 5))
        {
            ColdAfter = TimeSpan.FromSeconds(5),
            Settling = TimeSpan.FromSeconds(150),
            UsesSlices = false,
        },
        new("stretch and strays", 768 * MiB, 4096, Stretch) { Settling = TimeSpan.FromSeconds(180) },
        Zipf("ycsb-c", 0.99, 1024),
        Zipf("ycsb-b", 0.99, 1024) with { WriteShare = 0.05 },
        .. from skew in (double[])[0.8, 0.99, 1.2]
           from bytes in (int[])[256, 4096, 16_384]
           select Zipf(FormattableString.Invariant($"Zipf {skew}, {ByteSize.Format(bytes)}"), skew, bytes),
    ];

    public TimeSpan ColdAfter { get; init; } = TimeSpan.FromSeconds(30);

    public TimeSpan Settling { get; init; } = TimeSpan.FromMinutes(15);

    public bool UsesSlices { get; init; } = true;

    public double WriteShare { get; init; }

    /// <summary>The requests a second that reach each page.</summary>
    public double[] RatesOfPages(double[] rates)
    {
        double[] pages = new double[(long)rates.Length * RecordBytes / PageBytes];
        for (long record = 0; record < rates.Length; record++)
        {
            for (long at = record * RecordBytes; at < (record + 1) * RecordBytes; at += PageBytes)
            {
                pages[at / PageBytes] += rates[record];
            }
        }

        return pages;
    }

    private static Records Zipf(string name, double skew, int recordBytes) =>
        new(name, 512 * MiB, recordBytes, count => Scrambled(count, rank => Math.Pow(rank + 1, -skew), strays: 0));

    private static double[] Scrambled(int count, Func<int, double> weightOfRank, double strays)
    {
        double[] weights = [.. Enumerable.Range(0, count).Select(weightOfRank)];
        new Random(1).Shuffle(weights);
        double sum = weights.Sum();
        return Array.ConvertAll(weights, weight => (weight / sum * RequestsPerSecond) + (strays / count));
    }

    private static double[] Stretch(int count)
    {
        (int first, int hot) = (count / 3, count * 78 / 768);
        return [.. Enumerable.Range(0, count)
            .Select(record => ((uint)(record - first) < hot ? 50_000.0 / hot : 0) + (60.0 / count))];
    }
}
