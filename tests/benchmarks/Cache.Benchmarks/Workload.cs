namespace Cache.Benchmarks;

/// <summary>Draws requests. For <c>target</c>, the number of keys is a power of two.</summary>
internal sealed class Workload(string name, int keys)
{
    public static readonly string[] Names = ["target", "ycsb-c", "ycsb-b", "ycsb-a"];

    // YCSB's scrambled Zipfian draws a rank among ten billion, whatever the number of keys, and hashes it to a key.
    private const double Ranks = 1e10, Theta = 0.99, Zeta = 26.46902820178302;

    private static readonly double ZetaOfTwo = 1 + Math.Pow(0.5, Theta);
    private static readonly double Eta = (1 - Math.Pow(2 / Ranks, 1 - Theta)) / (1 - (ZetaOfTwo / Zeta));

    private readonly bool _isZipfian = name != "target", _isTwentieth = name is Footprint.Buffers or Footprint.Arrays;
    private readonly double _writeShare = name switch { "ycsb-a" => 0.5, "ycsb-b" => 0.05, _ => 0 };

    public Operation Next(Random random) => _isTwentieth
        ? new(random.Next(keys / 20) * 20, IsWrite: false)
        : new(_isZipfian ? Zipfian(random) : HotTenth(random), random.NextDouble() < _writeShare);

    // An odd multiplier permutes the keys, and scatters the hot tenth evenly over the order of loading.
    private int HotTenth(Random random) =>
        (int)((random.Next(1000) > 0 ? random.Next(keys / 10) : random.Next(keys / 10, keys)) * 2_654_435_761L % keys);

    // The method of Gray and others, "Quickly Generating Billion-Record Synthetic Databases", then FNV-1a.
    private int Zipfian(Random random)
    {
        double draw = random.NextDouble();
        ulong rank = draw * Zeta < 1 ? 0UL
            : draw * Zeta < ZetaOfTwo ? 1UL
            : (ulong)(Ranks * Math.Pow((Eta * draw) - Eta + 1, 1 / (1 - Theta)));
        ulong hash = 0xCBF29CE484222325;
        for (int octet = 0; octet < sizeof(ulong); octet++, rank >>= 8)
        {
            hash = (hash ^ (rank & 0xFF)) * 0x100000001B3;
        }

        return (int)Math.Abs((long)hash % keys);
    }
}
