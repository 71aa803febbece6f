using System.Globalization;

namespace Tierline.Simulation.Traces.Text;

/// <summary>Where a table's data begins, and which of its columns hold the pages and the times.</summary>
internal sealed class TableLayout
{
    private const int ListedNames = 12;

    private readonly TableHead _head;

    public TableLayout(TableHead head, TraceOptions options)
    {
        _head = head;
        string? name = new[] { options.Column, options.TimeColumn }.FirstOrDefault(c => c is not null && Position(c) is null);
        int header = name is null ? -1 : FindHeader(name);
        int first = header >= 0 ? header + 1 : FindData(options.Column is null ? null : Position(options.Column));
        FirstLine = first < head.Rows.Count ? head.Rows[first].Line : head.Rows[^1].Line + 1;
        Skipped = head.Rows[..(header >= 0 ? header : first)];
        Names = header < 0 && name is not null && IndexOf(head.CommentedNames, name) >= 0 ? head.CommentedNames
            : first > 0 ? head.Rows[first - 1].Cells
            : [];
        MaxCells = header >= 0 && head.Separator is not (Row.Spaces or Row.Whole) ? Names.Length : int.MaxValue;
        PageColumn = options.Column is null ? OnlyColumn(first) : Resolve(options.Column);
        TimeColumn = options.TimeColumn is null ? null : Resolve(options.TimeColumn);
        if (PageColumn == TimeColumn)
        {
            throw new TraceException("the pages and the times cannot be the same column; check --column and --time-column.");
        }
    }

    public long FirstLine { get; }

    /// <summary>The rows above the data, except for a header that was asked for by name.</summary>
    public List<(long Line, string[] Cells)> Skipped { get; }

    /// <summary>The header's cells; none without one.</summary>
    public string[] Names { get; }

    /// <summary>A row with more has a separator inside a value, which shifts its columns.</summary>
    public int MaxCells { get; }

    public int PageColumn { get; }

    public int? TimeColumn { get; }

    private static int? Position(string column) =>
        int.TryParse(column, NumberStyles.None, CultureInfo.InvariantCulture, out int position) ? position - 1 : null;

    private static bool Matches(string cell, string name) =>
        cell.Equals(name.Trim(), StringComparison.OrdinalIgnoreCase);

    private static int IndexOf(string[] cells, string name) => Array.FindIndex(cells, cell => Matches(cell, name));

    private static bool IsNumeric(string[] cells, int column) =>
        column >= 0 && column < cells.Length && PageNumber.LooksLikeOne(cells[column]);

    // A title may have the name in it too, so the header is the last row that has it before any data.
    private int FindHeader(string name)
    {
        int first = _head.Rows.FindIndex(row => IndexOf(row.Cells, name) >= 0);
        return first < 0 ? -1 : _head.Rows.Index().Skip(first)
            .TakeWhile(row => row.Index == first || !row.Item.Cells.Any(PageNumber.LooksLikeOne))
            .Last(row => IndexOf(row.Item.Cells, name) >= 0).Index;
    }

    // Without any number, the first row is taken for data, so that the error names it.
    private int FindData(int? column)
    {
        // The words of a title such as "Trace 2025" are cells too, but it does not begin as the data does.
        bool beginsWithNumber = _head.Separator == Row.Spaces && _head.Rows.Count(row => !IsNumeric(row.Cells, 0)) <= 2
            && IsNumeric(_head.Rows[^1].Cells, 0);
        int first = _head.Rows.FindIndex(row => (!beginsWithNumber || IsNumeric(row.Cells, 0))
            && (column is { } index ? IsNumeric(row.Cells, index) : row.Cells.Any(PageNumber.LooksLikeOne)));

        // What follows a header is data, however bad. A title is narrower than the data, or is several words.
        int header = _head.Rows.FindIndex(0, Math.Max(0, first), row => row.Cells is [var cell]
            ? _head.Rows[first].Cells.Length == 1 && !cell.Contains(' ', StringComparison.Ordinal)
            : row.Cells.Length == _head.Rows[first].Cells.Length && _head.Separator != Row.Spaces);
        return header >= 0 ? header + 1 : Math.Max(0, first);
    }

    private int OnlyColumn(int first)
    {
        string[] cells = first < _head.Rows.Count ? _head.Rows[first].Cells : [];
        return cells.Count(cell => cell.Length > 0) <= 1 ? Math.Max(0, cells.Length - 1) : throw TraceException.AtLine(
            FirstLine, $"it has {cells.Length} columns; say which holds the pages with --column, {Choices(cells.Length)}.");
    }

    private int Resolve(string column)
    {
        int width = _head.Rows.Max(row => row.Cells.Length);
        int index = Position(column) ?? IndexOf(Names, column);
        if (index < 0 || index >= width)
        {
            throw new TraceException($"it has no column {Cell.Quote(column)}; choose {Choices(width)}.");
        }

        return Position(column) is not null || Names.Count(cell => Matches(cell, column)) == 1
            ? index
            : throw new TraceException($"several columns are named {Cell.Quote(column)}; give a position from 1 to {width}.");
    }

    private string Choices(int width) => Names.Length == 0
        ? $"a position from 1 to {width} (there is no header)"
        : $"one of {string.Join(", ", Names.Take(ListedNames).Select(Cell.Quote))}{(Names.Length > ListedNames ? ", ..." : "")}"
            + $" or a position from 1 to {width}";
}
