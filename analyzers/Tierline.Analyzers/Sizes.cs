using System.Globalization;

namespace Tierline.Analyzers;

/// <summary>Sizes in the notation of the <c>TIERLINE_*</c> variables.</summary>
internal static class Sizes
{
    public const long MiB = 1 << 20;

    /// <summary>The runtime tiers nothing smaller.</summary>
    public const long MinTieredBytes = 4 * MiB;

    private const string Prefixes = "KMGT";

    /// <summary><c>64m</c>, <c>64Mi</c> and <c>64 MiB</c> are powers of 1024; <c>64MB</c> is a power of 1000.</summary>
    public static long? Parse(string text)
    {
        string digits = new([.. text.TakeWhile(character => character is (>= '0' and <= '9') or '.')]);
        string unit = text.Substring(digits.Length).Trim().ToUpperInvariant();
        int power = unit.Length == 0 ? 0 : Prefixes.IndexOf(unit[0]) + 1;
        string suffix = power == 0 ? unit : unit.Substring(1);
        if (!(suffix is "" or "B" || (power > 0 && suffix is "I" or "IB"))
            || !double.TryParse(digits, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out double number))
        {
            return null;
        }

        double bytes = number * Math.Pow(suffix == "B" ? 1000 : 1024, power);
        return bytes is >= 1 and < long.MaxValue ? (long)bytes : null;
    }

    public static string Format(long bytes)
    {
        int power = 0;
        while (power < Prefixes.Length && bytes >> (10 * (power + 1)) > 0)
        {
            power++;
        }

        string number = (bytes / Math.Pow(1024, power)).ToString("0.##", CultureInfo.InvariantCulture);
        return power == 0 ? $"{number} B" : $"{number} {Prefixes[power - 1]}iB";
    }

    /// <summary>A product of sizes that are not negative, which stops at the largest.</summary>
    public static long Multiply(long left, long right) =>
        right == 0 || left <= long.MaxValue / right ? left * right : long.MaxValue;
}
