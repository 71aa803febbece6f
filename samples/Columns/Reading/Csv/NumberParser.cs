using System.Globalization;
using System.Text.RegularExpressions;

namespace Columns.Reading.Csv;

/// <summary>Numbers as people write them: 1234.5, 1.2e3, 1,234.5, 1.234,5, 1 234,5, (20) and 20-.</summary>
internal static partial class NumberParser
{
    private const NumberStyles Styles = NumberStyles.Float | NumberStyles.AllowParentheses | NumberStyles.AllowTrailingSign;

    private static readonly NumberFormatInfo Comma = new() { NumberDecimalSeparator = ",", NumberGroupSeparator = "." };

    /// <summary>The mark that most cells need, or null if none of them tells.</summary>
    public static char? DetectMark(IEnumerable<string> cells)
    {
        int points = 0, commas = 0;
        foreach (string cell in cells)
        {
            (double? withPoint, double? withComma) = (Parse(cell, '.'), Parse(cell, ','));
            points += withPoint is not null && withComma is null ? 1 : 0;
            commas += withPoint is null && withComma is not null && cell.Contains(',') ? 1 : 0;
        }

        return commas > points ? ',' : points > 0 ? '.' : null;
    }

    public static double? Parse(ReadOnlySpan<char> cell, char mark)
    {
        NumberFormatInfo format = mark == ',' ? Comma : NumberFormatInfo.InvariantInfo;
        if (double.TryParse(cell, Styles, format, out double number) && double.IsFinite(number))
        {
            return number;
        }

        if (cell is ['\u2212', .. var magnitude] && magnitude is [>= '0' and <= '9', ..])
        {
            return -Parse(magnitude, mark);
        }

        // AllowThousands would read 1,5 as 15, so groups are checked here.
        if ((mark == ',' ? GroupedWithComma() : GroupedWithPoint()).IsMatch(cell))
        {
            string digits = string.Concat(cell.ToString().Where(c => c == mark || char.IsAsciiDigit(c) || "+-()".Contains(c)));
            return double.TryParse(digits, Styles, format, out number) ? number : null;
        }

        return Infinity().IsMatch(cell) ? (cell[0] == '-' ? double.NegativeInfinity : double.PositiveInfinity) : null;
    }

    public static bool IsNumber(string cell) => (Parse(cell, '.') ?? Parse(cell, ',')) is not null;

    /// <summary>Whether a cell is a number with either mark, or one with a unit or a currency, such as 12 kg or $5.</summary>
    public static bool Resembles(string cell) => IsNumber(cell) || WithUnit().IsMatch(cell);

    [GeneratedRegex(@"^-?(\p{Sc} ?-?\d[\d.,]*|\d[\d.,]*(\s?[%°\p{Sc}]\p{L}?|\s[\p{L}/]{1,5}))$")]
    private static partial Regex WithUnit();

    [GeneratedRegex(@"^[-+(]?[1-9][0-9]{0,2}([,'’ \u00A0\u202F])[0-9]{3}(\1[0-9]{3})*(\.[0-9]+)?[-)]?$")]
    private static partial Regex GroupedWithPoint();

    [GeneratedRegex(@"^[-+(]?[1-9][0-9]{0,2}([.'’ \u00A0\u202F])[0-9]{3}(\1[0-9]{3})*(,[0-9]+)?[-)]?$")]
    private static partial Regex GroupedWithComma();

    [GeneratedRegex("^[-+]?inf(inity)?$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Infinity();
}
