using System.Text;

namespace Columns.Reading.Csv;

/// <summary>Turns one column's cells into values, and judges from all of them whether it holds numbers or text.</summary>
internal sealed class CsvColumn(string name, bool keepAsText, CsvLayout layout, HashSet<string> missing)
{
    private int _numbers;
    private int _texts;
    private (string Cell, int Line) _firstText;

    public SourceColumn Column { get; } = new(name);

    public bool IsEmpty => _numbers + _texts == 0;

    /// <summary>Whether text turned up after numbers, whose spelling is by then gone.</summary>
    public bool NeedsRereading => _texts > 0 && !Column.IsText;

    public void Add(ReadOnlySpan<char> cell, int line)
    {
        if (cell.IsEmpty || missing.GetAlternateLookup<ReadOnlySpan<char>>().Contains(cell))
        {
            Column.AddMissing();
            return;
        }

        double? number = keepAsText ? null : Parse(cell, line);
        if (number is not null)
        {
            _numbers++;
        }
        else if (_texts++ == 0)
        {
            _firstText = (cell.ToString(), line);
        }

        if (Column.IsText || _numbers == 0)
        {
            Column.Add(Ascii.IsValid(cell) ? cell : cell.ToString().Normalize());
        }
        else
        {
            Column.Add(number ?? double.NaN);
        }
    }

    /// <summary>Whether a cell holds the sum of the column so far, to the nearest whole number.</summary>
    public bool SumsTo(ReadOnlySpan<char> cell, int line)
    {
        double sum = 0;
        foreach (double value in Column.Values)
        {
            sum += double.IsNaN(value) ? 0 : value;
        }

        return _numbers > 1 && !Column.IsText && sum != 0 && Parse(cell, line) is double total && Math.Abs(total - sum) <= 0.5;
    }

    /// <summary>Refuses numbers with a few strays among them, and explains text that the user may take for numbers.</summary>
    public string? Review()
    {
        if (_texts == 0 || keepAsText)
        {
            return null;
        }

        string column = InputException.Quote(name), cell = InputException.Quote(_firstText.Cell);
        if (_numbers > _texts && (_texts == 1 || _texts * 20L <= _numbers))
        {
            throw new InputException(
                $"line {_firstText.Line} has {cell} among the numbers of column {column}; " +
                $"correct it, skip it with --missing {cell}, or pass --text {column}.");
        }

        return _numbers * 10L >= _texts || NumberParser.Resembles(_firstText.Cell)
            ? $"column {column} is kept as text: {_texts:N0} of its {_texts + _numbers:N0} values do not read as numbers, " +
                $"such as {cell} on line {_firstText.Line}."
            : null;
    }

    private double? Parse(ReadOnlySpan<char> cell, int line)
    {
        // A file that commas separate has decimal points, unless a cell shows otherwise.
        if (layout.DecimalMark is not null || !(layout.Separator == ',' ? cell.Contains(',') : cell.ContainsAny('.', ',')))
        {
            return NumberParser.Parse(cell, layout.DecimalMark ?? '.');
        }

        (double? withPoint, double? withComma) = (NumberParser.Parse(cell, '.'), NumberParser.Parse(cell, ','));
        return withPoint is null || withComma is null || Column.IsText ? withPoint ?? withComma : throw new InputException(
            $"{InputException.Quote(cell)} on line {line} may be {withPoint} or {withComma}; " +
            "pass --decimal point or --decimal comma.");
    }
}
