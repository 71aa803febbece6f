using Columns.Display;
using Columns.Querying;
using Columns.Reading;
using Spectre.Console;
using Tierline;

namespace Columns;

/// <summary>The run from start to end: read, load, query, report.</summary>
internal static class App
{
    private static readonly TimeSpan MoveAllowance = TimeSpan.FromSeconds(10), PausedPerGibibyte = TimeSpan.FromSeconds(20);

    public static async Task RunAsync(Arguments arguments, CancellationToken cancellation)
    {
        // The default ColdAfter suits a service, not a demo. A value set in code would overrule the user's variable.
        var options = new TieringOptions();
        if (string.IsNullOrWhiteSpace(Environment.GetEnvironmentVariable("TIERLINE_COLD_AFTER")))
        {
            options.ColdAfter = TimeSpan.FromSeconds(5);
        }

        // Memory that is rewritten leaves DRAM by a pause: all threads stop for about a millisecond.
        if (arguments.Update.Length > 0 && string.IsNullOrWhiteSpace(Environment.GetEnvironmentVariable("TIERLINE_MAX_PAUSE")))
        {
            options.MaxPause = TimeSpan.FromMilliseconds(20);
        }

        using TieredHeap heap = CreateHeap(options);
        SourceTable source = await ReadAsync(arguments, cancellation);
        Plan plan = Plan.For(source, arguments.SizeBytes, arguments.Columns, arguments.Then);
        int[] updated = ColumnNames.Find([.. source.Columns.Select(column => column.Name)], arguments.Update, "--update");
        Console.WriteLine(
            $"Loading {Format.Count(plan.Copies, "copy", "copies")} of {Format.Count(source.Rows, "row", "rows")} into " +
            $"{Format.Count(source.Columns.Count, "buffer", "buffers")}, one per column: " +
            $"{Format.Bytes(source.SizeBytes * plan.Copies)}.");

        using var table = new TieredTable(heap);
        var report = new Report(Console.Out);

        if (arguments.SummaryOnly)
        {
            table.Load(source, plan.Copies, cancellation.ThrowIfCancellationRequested);
            var query = new Query(table.Columns, cancellation.ThrowIfCancellationRequested);
            query.Run();
            report.Aggregates([query], plan.Copies);
            return;
        }

        TimeSpan coldAfter = options.ColdAfter;
        Console.WriteLine($"A column counts as cold after {Format.Time(coldAfter)} without use.\n");
        Outcome outcome = WithDisplay(show =>
        {
            var watcher = new Watcher(table, show, cancellation);
            table.Load(source, plan.Copies, watcher.LookIfDue);
            TimeSpan patience = Obstacles.StopEveryMove(heap.GetSnapshot()) ? TimeSpan.Zero : (2 * coldAfter) + MoveAllowance;

            // Pauses are rationed, so memory leaves more slowly by them.
            double pausedGibibytes = heap.GetSnapshot().CanPause ? source.SizeBytes * plan.Copies / (double)(1 << 30) : 0;
            var demo = new Demo(watcher, patience + (PausedPerGibibyte * pausedGibibytes));
            if (updated.Length > 0)
            {
                demo.Update([.. updated.Select(index => table.Columns[index])], 3 * coldAfter);
            }

            return demo.Run(
                [.. plan.First.Select(index => table.Columns[index])], [.. plan.Then.Select(index => table.Columns[index])]);
        });
        report.Aggregates(outcome.Queries, plan.Copies);
        report.Savings(outcome, heap.GetSnapshot());
    }

    private static TieredHeap CreateHeap(TieringOptions options)
    {
        try
        {
            return new TieredHeap(options);
        }
        catch (ArgumentException e)
        {
            throw new InputException(e.Message);
        }
    }

    private static async Task<SourceTable> ReadAsync(Arguments arguments, CancellationToken cancellation)
    {
        if (arguments.Path is null)
        {
            Console.WriteLine("No file was named, so the table is generated.");
            return GeneratedTable.Create();
        }

        if (!Console.IsOutputRedirected)
        {
            Console.WriteLine($"Reading {Format.Printable(arguments.Path)}");
        }

        SourceTable source = await TableFile.ReadAsync(arguments.Path, arguments.Csv, cancellation);
        foreach (string note in source.Notes)
        {
            Console.Error.WriteLine($"note: {Format.Printable(note)}");
        }

        return source;
    }

    private static Outcome WithDisplay(Func<Action<Frame>, Outcome> run) =>
        !Console.IsOutputRedirected && AnsiConsole.Profile.Capabilities.Ansi
            ? LiveBars.Show(AnsiConsole.Console, run)
            : run(new PlainLines(Console.Out).Show);
}
