using System.Globalization;

namespace Tierline.Platform;

/// <summary>The kernel's list format for nodes and CPUs, such as <c>0-3,8,70</c>.</summary>
internal static class NodeList
{
    /// <summary>The highest node number that Linux can be built for.</summary>
    public const int MaxNode = 1023;

    /// <summary>Well above the 8,192 CPUs that Linux can be built for.</summary>
    public const int MaxCpu = 32767;

    private const int MaxLength = 64 * 1024;

    /// <summary>
    /// Parses one or more nodes into ascending order, without repeats. White space is allowed only around the whole list;
    /// signs, empty items, backward ranges and numbers above <see cref="MaxNode"/> are refused.
    /// </summary>
    public static bool TryParse(ReadOnlySpan<char> text, out int[] nodes) => TryParse(text, MaxNode, out nodes);

    /// <summary>Parses a list that the kernel wrote, which may be empty. Null when it is missing or garbled.</summary>
    public static int[]? Parse(string? text, int max = MaxNode)
    {
        // The kernel writes an empty list as a newline, so no text at all is not one.
        if (string.IsNullOrEmpty(text))
        {
            return null;
        }

        return TryParse(text, max, out int[] numbers) || string.IsNullOrWhiteSpace(text) ? numbers : null;
    }

    private static bool TryParse(ReadOnlySpan<char> text, int max, out int[] numbers)
    {
        numbers = [];
        if (text.Length > MaxLength)
        {
            return false;
        }

        text = text.Trim();
        bool[] listed = new bool[max + 1];
        foreach (ReadOnlySpan<char> item in text.ToString().Split(','))
        {
            int dash = item.IndexOf('-');
            if (!TryParseNumber(dash < 0 ? item : item[..dash], out int first)
                || !TryParseNumber(item[(dash + 1)..], out int last)
                || first > last
                || last > max)
            {
                return false;
            }

            listed.AsSpan(first..(last + 1)).Fill(true);
        }

        numbers = [.. Enumerable.Range(0, listed.Length).Where(number => listed[number])];
        return true;
    }

    /// <summary>Parses ASCII digits and nothing else; <see cref="int"/>'s own parser also accepts trailing NULs.</summary>
    public static bool TryParseNumber(ReadOnlySpan<char> text, out int number)
    {
        number = 0;
        return !text.ContainsAnyExceptInRange('0', '9')
            && int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out number);
    }
}
