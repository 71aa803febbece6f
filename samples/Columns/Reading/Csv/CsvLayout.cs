using System.Text.RegularExpressions;

namespace Columns.Reading.Csv;

/// <summary>How a CSV file is written, as its first lines show and the user's options overrule.</summary>
internal sealed partial class CsvLayout
{
    private const int SampleRows = 1000;

    // On a tie the earlier wins: commas are common inside the cells of files that another character separates.
    private const string Separators = "\t;|,";

    private readonly bool _hasQuotes;
    private readonly List<string> _notes = [];

    public CsvLayout(string head, CsvOptions options)
    {
        // Where no cell begins with a quote, quotes are plain characters, as in 5" pipe.
        _hasQuotes = !head.Contains('"') || QuotedCell().IsMatch(head);
        Match declared = SeparatorLine().Match(head);
        Separator = options.Separator
            ?? (declared.Success ? declared.Groups[1].Value[0] : Separators.MaxBy(s => Regularity(Sample(head, s), s)));

        List<Row> rows = [.. Sample(head, Separator).Skip(declared.Success ? 1 : 0)];
        if (rows.Count == 0)
        {
            throw new InputException("the file has only blank lines.");
        }

        int first = options.HeaderLine switch
        {
            null => FindFirstRow(rows),
            0 => 0,
            int line => rows.FindIndex(row => row.Line == line) is >= 0 and int index ? index
                : throw new InputException($"--header names line {line}, which is blank or not among the first lines."),
        };
        (FirstLine, string[] cells) = rows[first];
        HasHeader = options.HeaderLine is null ? DetectHeader(rows[first], isTop: first == 0) : options.HeaderLine > 0;
        Header = HasHeader ? [.. cells.Select(cell => cell.Replace("\"\"", "\""))] : [.. cells.Select(_ => "")];
        DecimalMark = options.DecimalMark ?? NumberParser.DetectMark(rows.Skip(first).SelectMany(row => row.Cells));
        if (DecimalMark == ',' && options.DecimalMark is null)
        {
            _notes.Add("numbers are read with a decimal comma; --decimal overrules that.");
        }
    }

    public char Separator { get; }

    /// <summary>Null if the first lines do not tell.</summary>
    public char? DecimalMark { get; }

    /// <summary>The line on which the table starts, with its header if it has one.</summary>
    public int FirstLine { get; }

    public bool HasHeader { get; }

    /// <summary>A name for each column, empty where the file gives none.</summary>
    public string[] Header { get; }

    public IReadOnlyList<string> Notes => _notes;

    public CsvRows Split(TextReader text) => new(text, Separator, _hasQuotes);

    // The right separator splits the most rows into one and the same number of cells.
    private static double Regularity(List<Row> rows, char separator)
    {
        int alike = rows.Where(row => row.Cells.Length > 1).CountBy(row => row.Cells.Length).Select(c => c.Value)
            .DefaultIfEmpty().Max();
        return alike * 2 >= rows.Count && alike > 0 ? (double)alike / rows.Count : separator == ',' ? 0 : -1;
    }

    // Titles and export details fill at most half of a usual row. A header may leave its index column unnamed.
    private static int FindFirstRow(List<Row> rows)
    {
        int usual = rows.Select(row => row.Filled).Order().ElementAt(rows.Count / 2);
        return rows.FindIndex(row => row.Filled * 2 > usual || (row.Cells[0].Length == 0 && row.Filled == usual - 1));
    }

    private bool DetectHeader(Row row, bool isTop)
    {
        int numbers = row.Cells.Count(NumberParser.IsNumber);
        if (numbers == row.Cells.Length && !isTop)
        {
            throw new InputException(
                $"line {row.Line} has more cells than the lines above it, and no names; pass --separator or --header.");
        }

        if (!isTop)
        {
            _notes.Add($"line {row.Line} is taken as the header and the lines above it are skipped; --header overrules that.");
        }

        if (numbers > 0)
        {
            _notes.Add(numbers == row.Cells.Length
                ? $"line {row.Line} has only numbers and is taken as data; pass --header {row.Line} if it names the columns."
                : $"line {row.Line} has numbers but is taken as the header; pass --header 0 if it is data.");
        }

        return numbers < row.Cells.Length;
    }

    private List<Row> Sample(string head, char separator)
    {
        using var rows = new CsvRows(new StringReader(head), separator, _hasQuotes);
        List<Row> sample = [];
        while (sample.Count < SampleRows && rows.MoveNext())
        {
            sample.Add(new Row(rows.Line, rows.ToArray()));
        }

        return sample;
    }

    [GeneratedRegex("""\A"?sep=([\t -!#-~])"?[,;]*[\r\n]""", RegexOptions.IgnoreCase)]
    private static partial Regex SeparatorLine();

    [GeneratedRegex("""(^|[^\w"'.)])" """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex QuotedCell();

    private sealed record Row(int Line, string[] Cells)
    {
        public int Filled { get; } = Cells.Count(cell => cell.Length > 0);
    }
}
