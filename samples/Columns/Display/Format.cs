using System.Globalization;
using System.Text.RegularExpressions;
using Spectre.Console;

namespace Columns.Display;

/// <summary>Sizes, times, numbers and the user's own text, as they are shown.</summary>
internal static partial class Format
{
    private const int MaxNameLength = 40;

    public static string Bytes(long bytes) => bytes switch
    {
        < 1 << 10 => $"{bytes} B",
        < 1 << 20 => $"{bytes / 1024.0:0} KiB",
        < 1 << 30 => $"{bytes / 1048576.0:0} MiB",
        _ => $"{bytes / 1073741824.0:0.00} GiB",
    };

    public static string Time(TimeSpan time) => time.TotalMilliseconds switch
    {
        < 1 => $"{time.TotalMicroseconds:0.#} us",
        < 1000 => $"{time.TotalMilliseconds:0.#} ms",
        _ => $"{time.TotalSeconds:0.#} s",
    };

    public static string Count(long count, string one, string many) => $"{count:N0} {(count == 1 ? one : many)}";

    public static string Number(double value, int digits) => (value + 0.0).ToString($"G{digits}", CultureInfo.InvariantCulture);

    /// <summary>Spells out the characters that would move the cursor, recolour or reorder a terminal's text.</summary>
    public static string Printable(string text) => Unprintable().Replace(text, match => $"\\u{(int)match.Value[0]:x4}");

    public static string Name(string name) => Printable(name.Length <= MaxNameLength ? name : $"{name[..MaxNameLength]}...");

    public static string Names(IReadOnlyList<string> names) =>
        string.Join(", ", names.Take(4).Select(Name)) + (names.Count > 4 ? $" and {names.Count - 4:N0} more" : "");

    /// <summary>Aligned lines that never wrap a number, with the first cell to the left and the others to the right.</summary>
    public static IEnumerable<string> Table(IReadOnlyList<string[]> rows)
    {
        int[] widths = [.. rows[0].Select((_, index) => rows.Max(row => row[index].GetCellWidth()))];
        return rows.Select(row => string.Join("  ", row.Select((cell, index) =>
        {
            string padding = new(' ', widths[index] - cell.GetCellWidth());
            return index == 0 ? cell + padding : padding + cell;
        })).TrimEnd());
    }

    [GeneratedRegex(@"[\p{Cc}\u2028-\u202E\u2066-\u2069]")]
    private static partial Regex Unprintable();
}
