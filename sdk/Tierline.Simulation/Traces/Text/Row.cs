namespace Tierline.Simulation.Traces.Text;

/// <summary>The cells of a reader's current line. Quotes are as in RFC 4180.</summary>
internal sealed class Row(LineReader lines, byte separator)
{
    /// <summary>As a separator, any run of spaces and tabs.</summary>
    public const byte Spaces = (byte)' ';

    /// <summary>As a separator, none: the line is one cell.</summary>
    public const byte Whole = (byte)'\n';

    private const byte QuoteMark = (byte)'"';

    private readonly List<Range> _cells = [];

    /// <summary>Leaves out empty cells at the end.</summary>
    public int Count { get; private set; }

    /// <summary>Trimmed and unquoted; empty past the last.</summary>
    public ReadOnlySpan<byte> this[int index] => index < Count ? Unquote(lines.Line[_cells[index]]) : default;

    /// <summary>Splits the line, and takes in those after it while a quote is open.</summary>
    public void Split()
    {
        long first = lines.Number;
        _cells.Clear();
        for (int start = 0; start < lines.Line.Length;)
        {
            int text = lines.Line[start..].IndexOfAnyExcept(separator == Spaces ? " \t"u8 : " "u8);
            if (text < 0 || (separator == Spaces && lines.Line[start + text] == '#'))
            {
                break;
            }

            start += text;
            int mark = start + (lines.Line[start..].StartsWith("\uFEFF"u8) ? 3 : 0);
            int end = lines.Line[mark..].StartsWith(QuoteMark) ? AfterClosingQuote(mark + 1, first) : start;
            ReadOnlySpan<byte> rest = lines.Line[end..];
            int length = separator == Spaces ? rest.IndexOfAny(Spaces, (byte)'\t') : rest.IndexOf(separator);
            end += length < 0 ? rest.Length : length;
            _cells.Add(start..end);
            start = end + 1;
        }

        for (Count = _cells.Count; Count > 0 && this[Count - 1].IsEmpty;)
        {
            Count--;
        }
    }

    public string[] ToStrings() =>
        [.. Enumerable.Range(0, Count).Select(index => Cell.Decode(this[index]).Replace("\"\"", "\"", StringComparison.Ordinal))];

    private static ReadOnlySpan<byte> Unquote(ReadOnlySpan<byte> cell)
    {
        cell = Cell.Trim(cell);
        return cell is [QuoteMark, .. var inside, QuoteMark] ? Cell.Trim(inside) : cell;
    }

    private int AfterClosingQuote(int at, long firstLine)
    {
        while (true)
        {
            int found = lines.Line[at..].IndexOf(QuoteMark);
            if (found < 0)
            {
                at = lines.Line.Length;
                if (at > TraceLimits.LineBytes / 2 || !lines.Extend())
                {
                    throw TraceException.AtLine(firstLine, "a quote is opened and not closed.");
                }
            }
            else if (lines.Line[(at + found + 1)..].StartsWith(QuoteMark))
            {
                at += found + 2;
            }
            else
            {
                return at + found + 1;
            }
        }
    }
}
