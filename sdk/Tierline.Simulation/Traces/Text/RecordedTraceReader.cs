namespace Tierline.Simulation.Traces.Text;

/// <summary>What a live heap records: <c>tierline-trace 1</c>, then lines of <c>MICROSECONDS PAGE COUNT</c>.</summary>
internal static class RecordedTraceReader
{
    private const string Signature = "tierline-trace";
    private const ulong Version = 1;

    public static bool Recognizes(LineReader lookahead) =>
        lookahead.MoveToContent() && Cell.Decode(Cell.Trim(lookahead.Line)).Split(' ', '\t') is [var word, ..]
        && word.Equals(Signature, StringComparison.OrdinalIgnoreCase);

    public static void Read(LineReader lines, TraceOptions options, TraceBuilder builder)
    {
        var row = new Row(lines, Row.Spaces);
        ReadVersion(lines);
        if (options.Addresses || (options.Column ?? options.TimeColumn) is not null)
        {
            throw new TraceException("a recorded trace describes itself; leave out --column, --time-column and --addresses.");
        }

        var timeline = new Timeline(lines, unitNs: 1000);
        while (lines.MoveToContent())
        {
            if (!lines.HasLineBreak)
            {
                options.OnNote?.Invoke($"line {lines.Number} has no line break, so it counts as cut off and is left out.");
                return;
            }

            row.Split();
            if (row.Count != 3 || !PageNumber.TryParseDigits(row[0], out _)
                || !PageNumber.TryParseDigits(row[1], out ulong page) || !PageNumber.TryParseDigits(row[2], out ulong count))
            {
                throw lines.Problem($"{Cell.Quote(lines.Line)} is not three whole numbers: MICROSECONDS PAGE COUNT.");
            }

            if (count is < 1 or > TraceLimits.RunPages || page > ulong.MaxValue - (count - 1))
            {
                throw lines.Problem($"a record covers 1 to {TraceLimits.RunPages} pages, whose numbers must fit in 64 bits.");
            }

            builder.AddRun(timeline.TicksOf(row[0]), page, (int)count);
        }
    }

    private static void ReadVersion(LineReader lines)
    {
        lines.MoveToContent();
        if (!PageNumber.TryParseDigits(Cell.Trim(Cell.Trim(lines.Line)[Signature.Length..]), out ulong version) || version == 0)
        {
            throw lines.Problem($"{Cell.Quote(lines.Line)} should be '{Signature} {Version}'.");
        }

        if (version > Version)
        {
            throw new TraceException(
                $"it is in version {version} of the trace format, but this tool reads version {Version}; update Tierline.Tool.");
        }
    }
}
