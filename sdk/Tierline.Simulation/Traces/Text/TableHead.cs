using System.Text.RegularExpressions;

namespace Tierline.Simulation.Traces.Text;

/// <summary>The first rows of a table, from which its layout is told.</summary>
internal sealed partial class TableHead
{
    private const int MaxRows = 64;

    // A semicolon comes before the comma, which may be a decimal mark in such a file.
    private static readonly byte[] Separators = [(byte)'\t', (byte)';', (byte)'|', (byte)','];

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
        List<string> lines = [];
        while (lines.Count < MaxRows && ahead.MoveToContent())
        {
            lines.Add(Cell.Decode(ahead.Line));
        }

        // Tabs that are never between two cells only indent.
        string[] rows = QuotedCell().Replace(string.Join('\n', lines), "_").Split('\n');
        (byte separator, int votes) = Separators
            .Where(mark => mark != '\t' || rows.Any(row => row.AsSpan().Trim().Contains('\t')))
            .Select(mark => (Mark: mark, Votes: rows.Count(row => row.AsSpan().Contains((char)mark))))
            .MaxBy(candidate => candidate.Votes);

        // Spaces also pad other separators and fill titles, so they count only where nothing else does.
        return 2 * votes >= rows.Length ? separator
            : 2 * rows.Count(row => row.AsSpan().Trim().ContainsAny(' ', '\t')) > rows.Length ? Row.Spaces
            : Row.Whole;
    }

    [GeneratedRegex("""(?<=^|[\n\t ,;|\uFEFF])"[^"]*(""[^"]*)*["]""")]
    private static partial Regex QuotedCell();
}
