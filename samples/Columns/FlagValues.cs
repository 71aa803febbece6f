using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Columns.Display;
using Columns.Reading;

namespace Columns;

/// <summary>Parses the values of flags. A wrong one is refused with the flag's name and what it accepts.</summary>
internal static partial class FlagValues
{
    public static long SizeBytes(string value)
    {
        if (value.ToLowerInvariant() is "once" or "0")
        {
            return 0;
        }

        Match match = Size().Match(value.Trim().ToLowerInvariant());
        if (!match.Success)
        {
            throw Wrong("--size", value, "a size such as 512MiB or 4GB, or 'once'");
        }

        double unit = Math.Pow(match.Groups[3].Value == "b" ? 1000 : 1024, "kmgt".IndexOf(match.Groups[2].Value[0]) + 1);
        double bytes = double.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture) * unit;
        return bytes <= Limits.MemoryBytes
            ? (long)bytes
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

    [GeneratedRegex(@"^([0-9]+(?:\.[0-9]+)?) ?([kmgt])(ib|b)?$")]
    private static partial Regex Size();
}
