namespace Tierline.Simulation.Traces.Text;

/// <summary>The first rows of a table, from which its layout is told.</summary>
internal sealed class TableHead
{
    private const int MaxRows = 64;

    // A semicolon comes before the comma, which may be a decimal mark in such a file.
    private static readonly byte[] Separators = [(byte)'\t', (byte)';', (byte)'|', (byte)',', Row.Spaces];

    /// <summary>Passes over the comments and blank lines at the start, and leaves every row unread.</summary>
    public TableHead(LineReader lines)
    {
        string comment = "";
        while (lines.MoveNext())
        {
            ReadOnlySpan<byte> line = Cell.Trim(lines.Line);
            if (Cell.HasContent(line) && !line.StartsWith("sep="u8))
            {
                lines.Unread();
                break;
            }

            comment = Cell.IsComment(line) ? Cell.Decode(line.TrimStart("#/"u8)) : comment;
        }

        Separator = ChooseSeparator(lines.Lookahead());
        CommentedNames = comment.Split(
            Separator == Row.Spaces ? [' ', '\t'] : [(char)Separator],
            StringSplitOptions.TrimEntries | (Separator == Row.Spaces ? StringSplitOptions.RemoveEmptyEntries : default));
        LineReader ahead = lines.Lookahead();
        var row = new Row(ahead, Separator);
        while (Rows.Count < MaxRows && ahead.MoveToContent())
        {
            long number = ahead.Number;
            row.Split();
            Rows.Add((number, row.ToStrings()));
        }
    }

    public byte Separator { get; }

    public List<(long Line, string[] Cells)> Rows { get; } = [];

    /// <summary>The cells of the last comment above the rows, where some programs write their header.</summary>
    public string[] CommentedNames { get; }

    private static byte ChooseSeparator(LineReader ahead)
    {
        int[] votes = new int[Separators.Length];
        int rows = 0;
        for (; rows < MaxRows && ahead.MoveToContent(); rows++)
        {
            // Every second piece between quote marks is quoted text, which separates nothing.
            string bare = string.Join('_', Cell.Decode(ahead.Line).Split('"').Where((_, piece) => piece % 2 == 0));
            for (int index = 0; index < Separators.Length; index++)
            {
                votes[index] += Separates(bare, (char)Separators[index]) ? 1 : 0;
            }
        }

        // Spaces also pad other separators and fill titles, so they count only where nothing else does.
        int best = votes.AsSpan(..^1).ToArray().Max();
        return 2 * best > rows ? Separators[Array.IndexOf(votes, best)] : 2 * votes[^1] > rows ? Row.Spaces : Row.Whole;
    }

    private static bool Separates(string line, char separator) => separator switch
    {
        ' ' => line.AsSpan().Trim().ContainsAny(' ', '\t'),
        '\t' => line.AsSpan().Trim().Contains('\t'),
        _ => line.Contains(separator, StringComparison.Ordinal),
    };
}
