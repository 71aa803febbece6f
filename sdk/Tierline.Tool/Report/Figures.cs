using static System.FormattableString;

namespace Tierline.Tool.Report;

/// <summary>Numbers and names as the page writes them.</summary>
internal static class Figures
{
    /// <summary>A sum that stops at the largest number: a profile that was written by hand may hold any.</summary>
    public static long Total(this IEnumerable<long> values) =>
        values.Aggregate(0L, (sum, value) => sum + Math.Min(value, long.MaxValue - sum));

    /// <summary>From 0 to 100.</summary>
    public static double Percent(double part, double whole) => whole > 0 ? Math.Clamp(100 * (part / whole), 0, 100) : 0;

    /// <summary>It says none or all only if that is so.</summary>
    public static string Share(double part, double whole) => Percent(part, whole) switch
    {
        > 0 and < 1 => "<1%",
        > 99 and < 100 => ">99%",
        var percent => Invariant($"{percent:0}%"),
    };

    /// <summary>Three digits are all that a sampled figure deserves.</summary>
    public static string Size(long bytes)
    {
        string[] parts = ByteSize.Format(bytes).Split(' ');
        double number = double.Parse(parts[0], System.Globalization.CultureInfo.InvariantCulture);
        return Invariant($"{Math.Round(number, number >= 100 ? 0 : number >= 10 ? 1 : 2)} {parts[1]}");
    }

    public static string Time(double seconds) => seconds switch
    {
        0 => "0 s",
        < 1 => Invariant($"{seconds * 1000:0.##} ms"),
        < 120 => Invariant($"{seconds:0.#} s"),
        < 7200 => Invariant($"{seconds / 60:0.#} min"),
        _ => Invariant($"{seconds / 3600:#,0.#} h"),
    };

    public static string Count(long count, string noun) => Invariant($"{count:N0} {noun}{(count == 1 ? "" : "s")}");

    /// <summary>The end of a name, which is what tells it from others: whole parts where they fit.</summary>
    public static string Tail(string name, int length)
    {
        if (name.Length <= length)
        {
            return name;
        }

        if (name.Contains(' '))
        {
            return name[..(char.IsHighSurrogate(name[length - 2]) ? length - 2 : length - 1)] + "…";
        }

        int start = name.Length - length + 1, dot = name.IndexOf('.', start - 1);
        return dot >= 0 && name.Length - dot > length / 3
            ? name[(dot + 1)..]
            : "…" + name[(char.IsLowSurrogate(name[start]) ? start + 1 : start)..];
    }
}
