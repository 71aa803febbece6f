using nietras.SeparatedValues;

namespace Columns.Reading.Csv;

/// <summary>Walks the rows that are not blank, and gives their cells without quotes or padding.</summary>
internal sealed class CsvRows(TextReader text, char separator, bool hasQuotes) : IDisposable
{
    private readonly SepReader _reader = WithinLimit(1, () => new SepReaderOptions(new Sep(separator))
    {
        HasHeader = false,
        DisableColCountCheck = true,
        DisableQuotesParsing = !hasQuotes,
    }.From(text));

    private int _nextLine = 1;

    // Sep's own LineNumberFrom is one too high for the first row of a file that is read without a header.
    public int Line { get; private set; }

    public int Count => _reader.Current.ColCount;

    public ReadOnlySpan<char> this[int index]
    {
        get
        {
            ReadOnlySpan<char> cell = _reader.Current[index].Span.Trim('\0').Trim();
            return cell is ['"', .. var quoted, '"'] ? quoted.Trim('\0').Trim() : cell;
        }
    }

    public bool MoveNext()
    {
        while (WithinLimit(_nextLine, _reader.MoveNext))
        {
            SepReader.Row row = _reader.Current;
            (Line, _nextLine) = (_nextLine, row.LineNumberToExcl);
            if (row.Span.Length > Limits.LineLength)
            {
                throw TooLong(Line);
            }

            if (!IsBlank() && !row.Span.StartsWith("```"))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Refuses a row that was decoded or split wrongly.</summary>
    public void Check()
    {
        SepReader.Row row = _reader.Current;
        if (row.Span.ContainsAnyInRange('\uFFFE', CsvText.Undecodable))
        {
            throw new InputException(
                $"line {Line} has bytes of another encoding; name it with --encoding, such as --encoding windows-1252.");
        }

        // A stray quote swallows the lines up to the next one.
        for (int index = 0; row.Span.ContainsAny('\r', '\n') && index < Count; index++)
        {
            if (row[index].Span.ContainsAny('\r', '\n') && row[index].Span.Trim(" \t\0") is not ['"', .., '"'])
            {
                throw new InputException($"line {Line} has a quote that is not closed; quote that cell and double the quote.");
            }
        }
    }

    public string[] ToArray() => [.. Enumerable.Range(0, Count).Select(index => this[index].ToString())];

    public void Dispose() => _reader.Dispose();

    private static T WithinLimit<T>(int line, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (NotSupportedException)
        {
            throw TooLong(line);
        }
    }

    private static InputException TooLong(int line) =>
        new($"line {line} is longer than the limit of {Limits.LineLength:N0} characters, or has a quote that is not closed.");

    private bool IsBlank()
    {
        int index = 0;
        while (index < Count && this[index].IsEmpty)
        {
            index++;
        }

        return index == Count;
    }
}
