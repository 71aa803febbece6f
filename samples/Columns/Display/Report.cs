using Columns.Querying;
using Tierline;

namespace Columns.Display;

/// <summary>What is printed when the run is over.</summary>
internal sealed class Report(TextWriter output)
{
    // A double holds 15 digits, and a sum of millions loses a little of them.
    private const int ValueDigits = 15;
    private const int SumDigits = 13;

    public void Aggregates(IEnumerable<Query> queries, long copies)
    {
        output.WriteLine(copies == 1 ? "" : $"\nAggregates over {copies:N0} copies, with count and sum per copy:");
        IEnumerable<string[]> rows = queries.SelectMany(query => query.Columns.Zip(query.Answer)).Distinct()
            .Select(pair => Row(pair.First, pair.Second, copies));
        foreach (string line in Format.Table([["column", "count", "sum", "min", "max", "mean", ""], .. rows]))
        {
            output.WriteLine(line);
        }
    }

    public void Savings(Outcome outcome, TieringSnapshot heap)
    {
        (Frame settled, ColumnPlacement total) = (outcome.Settled, outcome.Settled.Total);
        output.WriteLine();
        Line("DRAM saved", $"{Format.Bytes(total.SlowBytes)} of {Format.Bytes(total.SizeBytes)} " +
            $"({(double)total.SlowBytes / total.SizeBytes:0.#%}), as the kernel reports it");
        Line("Query before", $"{Format.Time(outcome.Before)} with {Format.Bytes(outcome.Loaded.Total.FastBytes)} in DRAM");
        Line("Query after", $"{Format.Time(outcome.After)} with {Format.Bytes(total.FastBytes)} in DRAM, on the same buffers");
        if (outcome.Switch is { } change)
        {
            Line("Switch", $"first answer in {Format.Time(change.FirstAnswer)}, " +
                (change.BackInDram is { } back ? $"all in DRAM by {Format.Time(back)}" : "not all in DRAM by the end"));
            Line("After switch", $"{Format.Time(change.Query)} a query, {Format.Bytes(change.Settled.Total.SlowBytes)} saved");
        }
        else
        {
            Line("Switch", "nothing idle to switch to: every column is being queried");
        }

        string tiers = string.Join(", ", heap.Tiers.Where(t => t.Kind != TierKind.Dram && t.Bytes > 0).Select(t => t.Name));
        Line("Tierline", $"policy {heap.Policy}, {(tiers.Length > 0 ? $"tier {tiers}, " : "")}" +
            $"{Format.Time(heap.EngineCpuTime)} of CPU");
        if (heap.Pauses > 0)
        {
            Line("Pauses",
                $"{heap.Pauses:N0}, {Format.Time(heap.TotalPauseTime)} in all, longest {Format.Time(heap.LongestPause)}");
        }

        if (settled.Idle.FastShare > Demo.SettledIdleShare)
        {
            output.WriteLine($"\n{Format.Bytes(settled.Idle.FastBytes)} of idle columns stayed in DRAM:");
            foreach (string reason in Obstacles.Find(heap).DefaultIfEmpty("they had not left when the sample stopped waiting"))
            {
                output.WriteLine($"  {Format.Printable(reason)}");
            }
        }
    }

    private static string[] Row(TieredColumn column, Aggregate all, long copies)
    {
        string name = Format.Name(column.Name), count = $"{all.Count / copies}";
        if (column.IsText || all.Count == 0)
        {
            string distinct = column.DistinctTexts is int known ? $"{known}" : $"over {Reading.Limits.DictionaryEntries}";
            return [name, count, "-", "-", "-", "-", column.IsText ? $"text, {distinct} distinct" : ""];
        }

        return
        [
            name, count, Format.Number(all.Sum / copies, SumDigits), Format.Number(all.Min, ValueDigits),
            Format.Number(all.Max, ValueDigits), Format.Number(all.Mean, digits: 10), "",
        ];
    }

    private void Line(string label, string text) => output.WriteLine($"{label,-14}{Format.Printable(text)}");
}
