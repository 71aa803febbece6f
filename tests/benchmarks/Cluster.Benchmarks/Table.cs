namespace Cluster.Benchmarks;

/// <summary>The result in Markdown. A figure is a median with its least and greatest; a ratio is of neighbouring turns.</summary>
internal static class Table
{
    private const double MostDramPercent = 20, LeastThroughputPercent = 97;

    public static void Print(Contender plain, Contender tiered)
    {
        Console.WriteLine("| | `--plain` | Tiered | Tiered, % of `--plain` | Target |");
        Console.WriteLine("|---|---|---|---|---|");
        Compared("DRAM, MiB", Mebibytes(dram => dram.TotalBytes), $"at most {MostDramPercent}%", got => got <= MostDramPercent);
        Row("- resident, outside storage files", Mebibytes(dram => dram.ProcessBytes));
        Row("- storage files in the page cache", Mebibytes(dram => dram.StorageBytes));
        Row("- source files in the page cache", Mebibytes(dram => dram.SourceBytes));
        Compared(
            "Searches a second", silo => silo.SearchesPerSecond, $"at least {LeastThroughputPercent}%",
            got => got >= LeastThroughputPercent);
        Row("First search of an idle tenant, ms", silo => silo.FirstSearchMs);
        Row("Its second search, ms", silo => silo.SecondSearchMs);
        Row("CPU during the other's turn, % of a core", silo => silo.WaitingCpu.Select(share => 100 * share));

        void Compared(string name, Func<Contender, IEnumerable<double>> values, string target, Func<double, bool> meets)
        {
            double[] percents = [.. values(tiered).Zip(values(plain), (ours, theirs) => 100 * ours / theirs).Order()];
            string verdict = meets(percents[percents.Length / 2]) ? "met" : "missed";
            Row(name, values, $"{Size.Spread(percents, "0.0")} | {target}: {verdict}");
        }

        void Row(string name, Func<Contender, IEnumerable<double>> values, string rest = "|") => Console.WriteLine(
            $"| {name} | {Size.Spread(values(plain), "0.#")} | {Size.Spread(values(tiered), "0.#")} | {rest} |");
    }

    private static Func<Contender, IEnumerable<double>> Mebibytes(Func<Dram, long> bytes) =>
        silo => silo.Memory.Select(dram => (double)(bytes(dram) / MiB));
}
