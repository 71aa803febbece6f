using System.Buffers;
using System.Globalization;
using System.Text.RegularExpressions;

namespace Graph.Reading;

/// <summary>The fields of a line, from left to right, up to a comment.</summary>
/// <remarks>
/// What follows the first field separates the others too. So <c>1,234 5</c> is an error rather than an edge from 1 to 234,
/// and <c>1 2 0,5</c> has one weight.
/// </remarks>
internal ref partial struct Fields
{
    private const string Blanks = " \t\u00A0", Marks = ",;|", Padding = Blanks + "\"'";

    private static readonly SearchValues<char> Separators = SearchValues.Create(Blanks + Marks);

    private readonly char? _mark;
    private ReadOnlySpan<char> _rest;

    public Fields(ReadOnlySpan<char> line)
    {
        // A spreadsheet's error in place of an id is a damaged edge, not a comment.
        int comment = line is ['#', ..] && SpreadsheetError().IsMatch(line) ? -1 : line.IndexOfAny('#', '%');
        _rest = (comment < 0 ? line : line[..comment]).TrimEnd(Padding + Marks).TrimStart(Blanks);
        int gap = _rest.IndexOfAny(Separators);
        _mark = gap >= 0 && _rest[gap..].TrimStart(Blanks) is [var next, ..] && Marks.Contains(next) ? next : null;
        if (_mark is null && _rest.Contains('\t') && _rest.ContainsAny(' ', '\u00A0') && SpacedThousands().IsMatch(_rest))
        {
            _mark = '\t';
        }
    }

    public readonly bool IsEmpty => _rest.IsEmpty;

    /// <summary>The next field without its quotes; empty after the last.</summary>
    public ReadOnlySpan<char> Next()
    {
        int end = _mark is { } mark ? _rest.IndexOf(mark) : _rest.IndexOfAny(Blanks);
        ReadOnlySpan<char> field = end < 0 ? _rest : _rest[..end];
        _rest = end < 0 ? [] : _rest[(end + 1)..].TrimStart(Blanks);
        return field.Trim(Padding);
    }

    /// <summary>Reads a whole number that is not negative. Pandas may write it as <c>7.0</c>, and R as <c>1e+05</c>.</summary>
    public bool TryNext(out long number)
    {
        ReadOnlySpan<char> field = Next();
        field = field.EndsWith(".0") ? field[..^2] : field;

        // Not Excel's 1.23457E+11, which has lost digits.
        NumberStyles styles = field.Contains('e') ? NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent : 0;
        return long.TryParse(field, styles, CultureInfo.InvariantCulture, out number);
    }

    /// <summary>Whether the rest is what may follow an edge's ends: two numbers at most, or NetworkX's attributes.</summary>
    public bool SkipWeights() => _rest is [] or ['{', .., '}'] || (IsWeight(Next()) && IsWeight(Next()) && IsEmpty);

    // Its value is never used, so either decimal mark will do.
    private static bool IsWeight(ReadOnlySpan<char> field) =>
        field is "" or "NA" or "N/A" or "inf" or "-inf"
        || double.TryParse(field, NumberStyles.Any, CultureInfo.InvariantCulture, out _);

    [GeneratedRegex(@"^#(N/A|NAME\?|(REF|VALUE|NUM|NULL|DIV/0)!)")]
    private static partial Regex SpreadsheetError();

    // An id such as 1 234 between tabs, which must not pass for two fields.
    [GeneratedRegex(@"^(\d+\t)?\d{1,3}([ \u00A0]\d{3})+(\t|$)")]
    private static partial Regex SpacedThousands();
}
