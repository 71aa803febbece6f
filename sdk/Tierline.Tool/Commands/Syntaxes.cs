using System.Globalization;
using Tierline.Settings;

namespace Tierline.Tool.Commands;

/// <summary>The kinds of value that flags take.</summary>
internal static class Syntaxes
{
    private const decimal MaxLatencyNs = 1_000_000_000;

    public static Syntax<double> Latency { get; } = new(
        "time", "a time above 0 and up to 1s, such as 250ns or 4us", text => Nanoseconds(text) is > 0 and var ns ? ns : null);

    public static Syntax<double> Cost { get; } = new("time", "a time from 0 to 1s, such as 500ns or 4us", Nanoseconds);

    public static Syntax<double> Share { get; } = new(
        "share",
        "a share below 100%, such as 40% or 0.4",
        text => !NumberAndUnit.TrySplit(text, out decimal number, out string unit) ? null
            : unit == "%" && number < 100 ? (double)(number / 100)
            : unit == "" && number < 1 ? (double)number
            : null);

    public static Syntax<TimeSpan> Pause { get; } = new(
        "time",
        HeapSettings.MaxPauseSetting.Accepts,
        text => Quantity.TryParseDuration(text, out TimeSpan time) && HeapSettings.IsValidMaxPause(time) ? time : null);

    public static Syntax<TimeSpan> Duration(int maxDays) => new(
        "time",
        $"a time from 1ms to {maxDays}d, such as 500ms, 30s, 10m or 2h",
        text => Quantity.TryParseDuration(text, out TimeSpan time) && time.TotalMilliseconds >= 1 && time.TotalDays <= maxDays
            ? time
            : null);

    public static Syntax<long> Integer(long min, long max) => new(
        "n",
        $"a whole number from {min} to {max}",
        text => long.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out long n) && n >= min && n <= max
            ? n
            : null);

    public static Syntax<T> Choice<T>(params (string Word, T Value)[] choices)
        where T : struct
    {
        string[] words = [.. choices.Select(choice => choice.Word)];
        return new(
            string.Join('|', words),
            $"{string.Join(", ", words[..^1])} or {words[^1]}",
            text => Array.IndexOf(words, text.Trim().ToLowerInvariant()) is >= 0 and int index ? choices[index].Value : null);
    }

    private static double? Nanoseconds(string text)
    {
        decimal scale = !NumberAndUnit.TrySplit(text, out decimal number, out string unit) ? 0 : unit switch
        {
            "NS" => 1,
            "US" or "\u039CS" or "\u00B5S" => 1_000,
            "MS" => 1_000_000,
            "S" => 1_000_000_000,
            "" when number == 0 => 1,
            _ => 0,
        };
        return scale > 0 && number <= MaxLatencyNs / scale ? (double)(number * scale) : null;
    }
}
