using System.Globalization;

namespace Graph.Reporting;

/// <summary>Ranks, sizes, times and the user's own text, as they are shown.</summary>
internal static class Format
{
    private const int MaxQuotedLength = 60;

    /// <summary>As C's <c>%.15e</c>, which the Graphalytics references use. .NET pads the exponent to three digits.</summary>
    public static string Rank(double rank)
    {
        string text = rank.ToString("e15", CultureInfo.InvariantCulture);
        return text[^3] == '0' ? text.Remove(text.Length - 3, 1) : text;
    }

    public static string Bytes(long bytes) =>
        bytes is > 0 and < 1 << 20 ? $"{(bytes + 1023) >> 10} KiB" : $"{bytes >> 20:N0} MiB";

    public static string Time(TimeSpan time) =>
        time.TotalSeconds < 1 ? $"{time.TotalMilliseconds:0.#} ms" : $"{time.TotalSeconds:0.#} s";

    public static string Quote(ReadOnlySpan<char> text) =>
        $"'{text[..Math.Min(text.Length, MaxQuotedLength)]}{(text.Length > MaxQuotedLength ? "..." : "")}'";

    /// <summary>Spells out the characters that would move the cursor, recolour or reorder a terminal's text.</summary>
    public static string Printable(string text) => string.Concat(text.Select(c =>
        c != '\t' && (char.IsControl(c) || char.GetUnicodeCategory(c) == UnicodeCategory.Format) ? $"\\u{(int)c:x4}" : $"{c}"));
}
