using System.Buffers;
using System.Globalization;

namespace Tierline.Simulation.Traces.Text;

/// <summary>A 64-bit number, decimal or hexadecimal after <c>0x</c>. A negative one stands for its two's complement.</summary>
internal static class PageNumber
{
    // No number of this many digits overflows.
    private const int SafeDigits = 19;

    private static readonly SearchValues<byte> Formatted = SearchValues.Create("0123456789.,' Ee+"u8);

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
            : TryParseDigits(WithoutZeroFraction(text), out number);
        valid &= minus == 0 || number <= 1UL << 63;
        number = minus == 0 ? number : 0 - number;
        return valid;
    }

    /// <summary>Whether a cell was meant as a number, and so cannot be passed over as a heading.</summary>
    public static bool LooksLikeOne(string text) => text.AsSpan().TrimStart("+-\u2212.") is [>= '0' and <= '9', ..];

    public static string Explain(ReadOnlySpan<byte> text)
    {
        ReadOnlySpan<byte> digits = text.TrimStart("+-"u8);
        string problem = digits switch
        {
            [] => "is not a number",
            _ when !digits.ContainsAnyExceptInRange((byte)'0', (byte)'9') && text.Length - digits.Length < 2 =>
                "does not fit in 64 bits",
            _ when !digits.ContainsAnyExcept(Formatted) && digits.ContainsAny(".,' +"u8) =>
                "is not one whole number; write it in full, without digit grouping, a fraction or an exponent",
            _ => "is not a whole number of 64 bits, in decimal or in hexadecimal after 0x",
        };
        return $"{Cell.Quote(text)} {problem}.";
    }

    // Data frames write whole numbers as 42.0. Three zeros could be thousands.
    private static ReadOnlySpan<byte> WithoutZeroFraction(ReadOnlySpan<byte> text)
    {
        int mark = text.LastIndexOfAnyExcept((byte)'0');
        return mark > 0 && text[mark] == '.' && text.Length - mark - 1 is not (0 or 3) ? text[..mark] : text;
    }
}
