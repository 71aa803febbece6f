using System.Globalization;

namespace Tierline.Settings;

/// <summary>Shares and times as people write them.</summary>
internal static class Quantity
{
    /// <summary>Reads <c>12.5%</c> as 12.5. A bare number is refused, since <c>0.5</c> could be 50% or 0.5%.</summary>
    public static bool TryParsePercent(string? text, out double percent)
    {
        bool valid = NumberAndUnit.TrySplit(text, out decimal number, out string unit) && number <= 100
            && (unit == "%" || (unit == "" && number == 0));
        percent = valid ? (double)number : 0;
        return valid;
    }

    /// <summary>Reads <c>500ms</c>, <c>30s</c>, <c>5m</c>, <c>2h</c>, <c>1d</c>, <c>00:00:30</c> or <c>0</c>.</summary>
    public static bool TryParseDuration(string text, out TimeSpan duration)
    {
        if (text.Length <= NumberAndUnit.MaxLength && text.AsSpan().Count(':') == 2)
        {
            return TimeSpan.TryParseExact(text.Trim(), "c", CultureInfo.InvariantCulture, out duration);
        }

        long ticks = !NumberAndUnit.TrySplit(text, out decimal number, out string unit) ? 0 : unit switch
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
