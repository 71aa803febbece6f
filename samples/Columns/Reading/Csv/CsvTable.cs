using System.Text.RegularExpressions;

namespace Columns.Reading.Csv;

/// <summary>Reads a CSV file as people save it. What is ambiguous is refused or noted, never guessed in silence.</summary>
internal sealed partial class CsvTable
{
    private static readonly string[] Missing = ["NA", "N/A", "#N/A", "NaN", "null", @"\N"];

    private readonly CsvLayout _layout;
    private readonly CsvColumn[] _columns;
    private readonly int _requiredCells;
    private readonly List<string> _notes;

    private CsvTable(CsvLayout layout, CsvOptions options)
    {
        Limits.Check(rows: 0, layout.Header.Length);
        string[] names = ColumnNames.MakeUnique(layout.Header);
        int[] textColumns = ColumnNames.Find(names, options.TextColumns, "--text");
        var missing = new HashSet<string>([.. Missing, .. options.Missing], StringComparer.OrdinalIgnoreCase);
        _columns = [.. names.Select((name, index) => new CsvColumn(name, textColumns.Contains(index), layout, missing))];
        _requiredCells = layout.HasHeader ? Array.FindLastIndex(layout.Header, name => name.Length > 0) + 1 : names.Length;
        _layout = layout;
        _notes = [.. layout.Notes];
    }

    public static SourceTable Read(Stream file, CsvOptions options, CancellationToken cancellation)
    {
        var text = new CsvText(file, options.Encoding);
        var layout = new CsvLayout(text.Head, options);
        var table = new CsvTable(layout, options);
        table.ReadRows(text, cancellation);
        string[] notes = [.. table._notes, .. table._columns.Select(column => column.Review()).OfType<string>()];

        string[] mixed = [.. table._columns.Where(column => column.NeedsRereading).Select(column => column.Column.Name)];
        if (mixed.Length > 0)
        {
            table = new CsvTable(layout, options with { TextColumns = [.. options.TextColumns, .. mixed] });
            table.ReadRows(text, cancellation);
        }

        // A separator at the end of every line makes a column with neither name nor values.
        SourceColumn[] columns = [.. table._columns
            .Where((column, index) => index == 0 || !column.IsEmpty || layout.Header[index].Length > 0)
            .Select(column => column.Column)];
        return new SourceTable(columns, notes);
    }

    [GeneratedRegex("^((grand )?totals?|sum):?$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex TotalsLabel();

    private void ReadRows(CsvText text, CancellationToken cancellation)
    {
        using StreamReader reader = text.Open();
        using CsvRows rows = _layout.Split(reader);
        long count = 0;
        for (bool more = rows.MoveNext(); more;)
        {
            cancellation.ThrowIfCancellationRequested();
            rows.Check();
            int line = rows.Line;
            if (line < _layout.FirstLine || (line == _layout.FirstLine && _layout.HasHeader))
            {
                more = rows.MoveNext();
                continue;
            }

            Limits.Check(++count, _columns.Length);
            CheckWidth(rows);
            if (TotalsLabel().IsMatch(rows[0]))
            {
                string[] cells = rows.ToArray();
                more = rows.MoveNext();
                AddUnlessTotals(cells, line, isLast: !more);
                continue;
            }

            for (int index = 0; index < _columns.Length; index++)
            {
                _columns[index].Add(index < rows.Count ? rows[index] : [], line);
            }

            more = rows.MoveNext();
        }
    }

    private void CheckWidth(CsvRows rows)
    {
        int count = rows.Count;
        while (count > _columns.Length && rows[count - 1].IsEmpty)
        {
            count--;
        }

        if (count < _requiredCells || count > _columns.Length)
        {
            throw new InputException(
                $"line {rows.Line} has {count:N0} cell{(count == 1 ? "" : "s")} where line {_layout.FirstLine} has " +
                $"{_columns.Length:N0}; correct it, or pass --separator or --header.");
        }
    }

    // "Total" can be a category like any other. It marks a spreadsheet's totals only in a last row that adds up.
    private void AddUnlessTotals(string[] cells, int line, bool isLast)
    {
        if (isLast && _columns.Zip(cells).Any(pair => pair.First.SumsTo(pair.Second, line)))
        {
            _notes.Add($"line {line} is a row of totals, and is skipped.");
            return;
        }

        for (int index = 0; index < _columns.Length; index++)
        {
            _columns[index].Add(cells.ElementAtOrDefault(index), line);
        }
    }
}
