using Spectre.Console;
using Tierline.Simulation;
using Tierline.Simulation.Traces;

namespace Tierline.Tool.Simulate;

/// <summary>Results for people, under the settings that they depend on.</summary>
internal static class ResultTable
{
    private static readonly string[] Figures = ["Fast hits", "Hit ratio", "Migrated", "Mean fast", "Mean access"];

    public static void Print(string name, ITrace trace, SimulationSettings settings, IEnumerable<SimulationResult> results)
    {
        string source = name == TraceFile.StandardInput ? "standard input" : Terminal.Printable(name);
        Console.WriteLine($"Trace:   {source}, {Count(trace.Accesses, "access", "accesses")} to {Pages(trace.Pages.Count)}");
        Console.WriteLine($"Machine: {string.Join(", ", Describe(settings))}");
        Console.WriteLine(
            $"Costs:   {settings.FastLatencyNs:#,0.###} ns fast, {settings.SlowLatencyNs:#,0.###} ns slow, "
            + $"{settings.MigrationNs:#,0.###} ns to move a page");

        Table table = new Table().Border(TableBorder.Simple).AddColumn("Policy");
        string[] figures = settings.FastPages is null ? [.. Figures, "Slowdown"] : Figures;
        table.AddColumns([.. figures.Select(figure => new TableColumn(figure).RightAligned())]);
        foreach (SimulationResult result in results)
        {
            string[] cells =
            [
                result.Policy,
                $"{result.FastHits:N0}",
                $"{100.0 * result.FastHits / result.Accesses:F2}%",
                ByteSize.Format(result.MigratedBytes),
                ByteSize.Format((long)result.MeanFastBytes),
                $"{result.MeanAccessNs:N1} ns",
                $"{100 * result.Slowdown:F2}%",
            ];
            table.AddRow(cells[..table.Columns.Count]);
        }

        // A figure that is folded onto a second line reads as two, so the table takes the width that it needs.
        AnsiConsole.Profile.Width = Math.Max(AnsiConsole.Profile.Width, 160);
        AnsiConsole.Write(table);
        Console.WriteLine("These figures are simulated, not measured.");
        Console.WriteLine("Mean fast is the use of the fast tier; mean access includes the moves.");
    }

    private static IEnumerable<string> Describe(SimulationSettings settings) => new[]
    {
        settings.Model == AccessModel.Swap ? "swap model" : "direct model",
        settings.FastPages is { } pages ? $"fast tier of {Pages(pages)}" : "no budget",
        settings.HugePages ? "huge pages" : null,
        settings.FourNodes ? "four nodes" : null,
        settings.Load > 0 ? $"load {settings.Load:0.##%}" : null,
        settings.Contention > 0 ? $"contention {settings.Contention:0.##%}" : null,
    }.OfType<string>();

    private static string Pages(long pages) =>
        $"{Count(pages, "page", "pages")} ({ByteSize.Format(pages * SimulationSettings.PageBytes)})";

    private static string Count(long count, string one, string many) => $"{count:N0} {(count == 1 ? one : many)}";
}
