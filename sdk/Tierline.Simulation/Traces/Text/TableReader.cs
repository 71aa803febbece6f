namespace Tierline.Simulation.Traces.Text;

/// <summary>An access a row. A page number a line is a table of one column.</summary>
internal static class TableReader
{
    public static void Read(LineReader lines, TraceOptions options, TraceBuilder builder)
    {
        var head = new TableHead(lines);
        if (head.Rows.Count == 0)
        {
            return;
        }

        var layout = new TableLayout(head, options);
        foreach ((long line, string[] cells) in layout.Skipped)
        {
            options.OnNote?.Invoke($"line {line} ({Cell.Quote(string.Join(' ', cells))}) is taken for a heading and left out.");
        }

        var row = new Row(lines, head.Separator);
        Timeline? timeline = layout.TimeColumn is null ? null : new Timeline(lines, options.TimeUnitNs);
        bool plain = layout.PageColumn == 0 && timeline is null;
        (UInt128 sum, long count) = (0, 0);
        while (lines.MoveToContent())
        {
            if (lines.Number < layout.FirstLine)
            {
                row.Split();
            }
            else if (plain && PageNumber.TryParseDigits(lines.Line, out ulong number))
            {
                builder.Add(options.PageOf(number));
            }
            else if (ReadRow(lines, row, layout, options.Column is null) is { } value)
            {
                if (count > 1 && value == sum && IsTotal(row[0]))
                {
                    options.OnNote?.Invoke($"line {lines.Number} is a row of totals, and is left out.");
                    continue;
                }

                (sum, count) = (sum + value, count + 1);
                if (timeline is null)
                {
                    builder.Add(options.PageOf(value));
                }
                else
                {
                    builder.AddRun(timeline.TicksOf(row[layout.TimeColumn!.Value]), options.PageOf(value), 1);
                }
            }
        }
    }

    private static bool IsTotal(ReadOnlySpan<byte> cell) =>
        Cell.Decode(cell).TrimEnd(':').ToUpperInvariant() is "TOTAL" or "TOTALS" or "GRAND TOTAL" or "SUM";

    /// <summary>The row's number; null for the header again, as in files that were joined.</summary>
    private static ulong? ReadRow(LineReader lines, Row row, TableLayout layout, bool oneColumn)
    {
        row.Split();
        ReadOnlySpan<byte> cell = row[layout.PageColumn];
        if (!PageNumber.TryParse(cell, out ulong number))
        {
            return row.ToStrings().SequenceEqual(layout.Names, StringComparer.OrdinalIgnoreCase)
                ? null
                : throw lines.Problem(cell.IsEmpty ? $"column {layout.PageColumn + 1} is empty." : PageNumber.Explain(cell));
        }

        if (oneColumn && (row.Count > layout.PageColumn + 1 || (layout.PageColumn > 0 && !row[0].IsEmpty)))
        {
            throw lines.Problem($"{Cell.Quote(lines.Line)} is more than one number; choose a column with --column.");
        }

        return row.Count <= layout.MaxCells
            ? number
            : throw lines.Problem($"it has {row.Count} columns and the header {layout.MaxCells}; quote values with separators.");
    }
}
