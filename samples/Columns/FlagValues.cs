using System.Globalization;
using System.Text;
using Columns.Display;
using Columns.Reading;
using Tierline;

namespace Columns;

/// <summary>Parses the values of flags. A wrong one is refused with the flag's name and what it accepts.</summary>
internal static class FlagValues
{
    public static long SizeBytes(string value)
    {
        if (value.ToLowerInvariant() is "once" or "0")
        {
            return 0;
        }

        // A bare number is more likely meant as rows or gigabytes than as bytes.
        if (!value.Any("kmgtKMGT".Contains) || !MemoryBudget.TryParse(value, out MemoryBudget size)
            || size.Bytes is not { } bytes)
        {
            throw Wrong("--size", value, "a size such as 512MiB or 4GB, or 'once'");
        }

        return bytes <= Limits.MemoryBytes
            ? bytes
            : throw Wrong("--size", value, $"at most the {Format.Bytes(Limits.MemoryBytes)} of memory there is");
    }

    public static Encoding Encoding(string value)
    {
        try
        {
            return CodePagesEncodingProvider.Instance.GetEncoding(value) ?? System.Text.Encoding.GetEncoding(value);
        }
        catch (Exception e) when (e is ArgumentException or NotSupportedException)
        {
            throw Wrong("--encoding", value, "a name such as utf-8, utf-16, windows-1252, shift_jis or gbk");
        }
    }

    public static char Separator(string value) => value.ToLowerInvariant() switch
    {
        "tab" or @"\t" or "\t" => '\t',
        "space" => ' ',
        [>= ' ' and <= '~' and not ('"' or '#')] => value[0],
        _ => throw Wrong("--separator", value, "tab, space or one ASCII character other than \" and #"),
    };

    public static char DecimalMark(string value) => value.ToLowerInvariant() switch
    {
        "point" or "." => '.',
        "comma" or "," => ',',
        _ => throw Wrong("--decimal", value, "point or comma"),
    };

    public static int HeaderLine(string value) =>
        int.TryParse(value, NumberStyles.None, CultureInfo.InvariantCulture, out int line)
            ? line
            : throw Wrong("--header", value, "a line number, or 0 for no header");

    private static InputException Wrong(string flag, string value, string accepted) =>
        new($"{flag} takes {accepted}, not {InputException.Quote(value)}.");
}
