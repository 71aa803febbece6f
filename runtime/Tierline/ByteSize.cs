using System.Globalization;

namespace Tierline;

/// <summary>Sizes as people write them.</summary>
/// <remarks>The analyzers compile this file too, for .NET Standard 2.0.</remarks>
internal static class ByteSize
{
    private const string Prefixes = "KMGTP";

    /// <summary>
    /// <c>4g</c>, <c>4Gi</c> and <c>4 GiB</c> are powers of 1024; <c>4GB</c> is a power of 1000. Case does not matter.
    /// </summary>
    public static bool TryParse(string? text, out long bytes)
    {
        bytes = 0;
        if (!NumberAndUnit.TrySplit(text, out decimal number, out string unit))
        {
            return false;
        }

        int power = unit is "" or "B" ? 0 : Prefixes.IndexOf(unit[0]) + 1;
        string suffix = power == 0 ? unit : unit.Substring(1);
        if (!(suffix is "" or "B" || (power > 0 && suffix is "I" or "IB")) || (power == 0 && number != decimal.Truncate(number)))
        {
            return false;
        }

        for (int step = 0; step < power && number <= long.MaxValue; step++)
        {
            number *= suffix == "B" ? 1000 : 1024;
        }

        bytes = number <= long.MaxValue ? (long)number : 0;
        return number <= long.MaxValue;
    }

    public static string Format(long bytes)
    {
        double value = bytes;
        int power = 0;
        for (; value >= 1024 && power < Prefixes.Length; power++)
        {
            value /= 1024;
        }

        return $"{value.ToString("0.##", CultureInfo.InvariantCulture)} {(power == 0 ? "" : Prefixes[power - 1] + "i")}B";
    }
}
