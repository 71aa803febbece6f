using System.Buffers;
using System.Globalization;
using System.Text.RegularExpressions;

namespace Tierline.Simulation.Traces.Text;

/// <summary>A 64-bit number, decimal or hexadecimal after <c>0x</c>. A negative one stands for its two's complement.</summary>
internal static partial class PageNumber
{
    // No number of this many digits overflows.
    private const int SafeDigits = 19;

    private static readonly SearchValues<byte> Formatted = SearchValues.Create("0123456789.,' Ee+\u00A0\u202F"u8);

    /// <summary>Reads bare decimal digits, which is nearly every line of a long trace.</summary>
    public static bool TryParseDigits(ReadOnlySpan<byte> text, out ulong number)
    {
        number = 0;
        ulong value = 0;
        foreach (byte character in text)
        {
            uint digit = (uint)(character - '0');
            if (digit > 9)
            {
                return false;
            }

            value = (value * 10) + digit;
        }

        number = value;
        return text.Length is > 0 and <= SafeDigits
            || ulong.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out number);
    }

    public static bool TryParse(ReadOnlySpan<byte> text, out ulong number)
    {
        if (TryParseDigits(text, out number))
        {
            return true;
        }

        if (text.IndexOf((byte)'#') is > 0 and int comment && text[comment - 1] is (byte)' ' or (byte)'\t')
        {
            text = Cell.Trim(text[..comment]);
        }

        int minus = text.StartsWith("-"u8) ? 1 : text.StartsWith("\u2212"u8) ? 3 : 0;
        text = text[(text.StartsWith("+"u8) ? 1 : minus)..];
        bool valid = text is [(byte)'0', (byte)'x' or (byte)'X', .. var hex]
            ? ulong.TryParse(hex, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out number)
            : TryParseDigits(text, out number) || TryParseFloat(text, out number);
        valid &= minus == 0 || number <= 1UL << 63;
        number = minus == 0 ? number : 0 - number;
        return valid;
    }

    /// <summary>Whether a cell is a number, whole or broken or missing, and so is no heading.</summary>
    public static bool LooksLikeOne(string text) => Value().IsMatch(text);

    public static string Explain(ReadOnlySpan<byte> text)
    {
        ReadOnlySpan<byte> digits = text.TrimStart("+-"u8);
        string problem = digits switch
        {
            [] => "is not a number",
            _ when !digits.ContainsAnyExceptInRange((byte)'0', (byte)'9') && text.Length - digits.Length < 2 =>
                "does not fit in 64 bits",
            _ when !digits.ContainsAnyExcept(Formatted) && digits.IndexOfAnyInRange((byte)'0', (byte)'9') == 0 =>
                "is not one whole number; write it in full, without digit grouping, a fraction or an exponent",
            _ => "is not a whole number of 64 bits, in decimal or in hexadecimal after 0x",
        };
        return $"{Cell.Quote(text)} {problem}.";
    }

    // Data frames write whole numbers as 42.0 or 4.200e+01. But 42.000 could be thousands, and 4.2E+07 was rounded.
    private static bool TryParseFloat(ReadOnlySpan<byte> text, out ulong number)
    {
        number = 0;
        int point = text.IndexOfAny(".eE"u8), mark = text.IndexOfAny("eE"u8), exponent = 0;
        if (point < 1 || (mark >= 0 && !int.TryParse(text[(mark + 1)..], out exponent)))
        {
            return false;
        }

        ReadOnlySpan<byte> fraction = point == mark ? [] : text[(point + 1)..(mark < 0 ? text.Length : mark)];
        return exponent >= 0 && exponent <= fraction.Length && (mark >= 0 || fraction.Length is not (0 or 3))
            && !fraction[exponent..].ContainsAnyExcept((byte)'0')
            && TryParseDigits([.. text[..point], .. fraction[..exponent]], out number);
    }

    [GeneratedRegex(@"(?i)^[-+\u2212.]*(\d|(nan|#?n/?a|null|inf|infinity|#\S+[!?])$)")]
    private static partial Regex Value();
}
