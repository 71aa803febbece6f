using System.Globalization;

namespace Tierline.Settings;

/// <summary>A number that is not negative, then a unit. The decimal mark is a point in every culture.</summary>
internal static class Quantity
{
    private const int MaxLength = 64;

    /// <summary>Gives the unit in upper case.</summary>
    public static bool TrySplit(string? text, out decimal number, out string unit)
    {
        ReadOnlySpan<char> trimmed = text is { Length: <= MaxLength } ? text.AsSpan().Trim() : default;
        int digits = 0;
        while (digits < trimmed.Length && (char.IsAsciiDigit(trimmed[digits]) || trimmed[digits] == '.'))
        {
            digits++;
        }

        unit = trimmed[digits..].TrimStart().ToString().ToUpperInvariant();
        return decimal.TryParse(trimmed[..digits], NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out number);
    }

    /// <summary>Reads <c>12.5%</c> as 12.5. A bare number is refused, since <c>0.5</c> could be 50% or 0.5%.</summary>
    public static bool TryParsePercent(string? text, out double percent)
    {
        bool valid = TrySplit(text, out decimal number, out string unit) && number <= 100
            && (unit == "%" || (unit == "" && number == 0));
        percent = valid ? (double)number : 0;
        return valid;
    }

    /// <summary>Reads <c>500ms</c>, <c>30s</c>, <c>5m</c>, <c>2h</c>, <c>1d</c>, <c>00:00:30</c> or <c>0</c>.</summary>
    public static bool TryParseDuration(string text, out TimeSpan duration)
    {
        if (text.Length <= MaxLength && text.AsSpan().Count(':') == 2)
        {
            return TimeSpan.TryParseExact(text.Trim(), "c", CultureInfo.InvariantCulture, out duration);
        }

        long ticks = !TrySplit(text, out decimal number, out string unit) ? 0 : unit switch
        {
            "" when number == 0 => 1,
            "US" => TimeSpan.TicksPerMicrosecond,
            "MS" => TimeSpan.TicksPerMillisecond,
            "S" or "SEC" => TimeSpan.TicksPerSecond,
            "M" or "MIN" => TimeSpan.TicksPerMinute,
            "H" => TimeSpan.TicksPerHour,
            "D" => TimeSpan.TicksPerDay,
            _ => 0,
        };
        bool valid = ticks > 0 && number <= long.MaxValue / ticks;
        duration = valid ? new TimeSpan((long)(number * ticks)) : default;
        return valid;
    }
}
