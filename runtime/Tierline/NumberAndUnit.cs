using System.Globalization;

namespace Tierline;

/// <summary>A number that is not negative, then a unit. The decimal mark is a point in every culture.</summary>
/// <remarks>The analyzers compile this file too, for .NET Standard 2.0.</remarks>
internal static class NumberAndUnit
{
    public const int MaxLength = 64;

    /// <summary>Gives the unit in upper case.</summary>
    public static bool TrySplit(string? text, out decimal number, out string unit)
    {
        string trimmed = text is { Length: <= MaxLength } ? text.Trim() : "";
        string digits = new([.. trimmed.TakeWhile(character => character is (>= '0' and <= '9') or '.')]);
        unit = trimmed.Substring(digits.Length).TrimStart().ToUpperInvariant();
        return decimal.TryParse(digits, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out number);
    }
}
