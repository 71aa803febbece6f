using System.Globalization;

namespace Tierline.Platform;

/// <summary>The machine's swap devices together, from <c>/proc/swaps</c>.</summary>
internal readonly record struct SwapSpace(long TotalBytes, bool IsAllZram)
{
    public static SwapSpace Read(string root = "/")
    {
        var space = new SwapSpace(0, IsAllZram: true);
        foreach (string line in (PseudoFile.ReadText(root, "proc/swaps") ?? "").Split('\n'))
        {
            if (line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries) is [string name, .., string size, _, _]
                && TryParseKibibytes(size, out long total))
            {
                bool isZram = Path.GetFileName(name).StartsWith("zram", StringComparison.Ordinal);
                space = new SwapSpace(space.TotalBytes + total, space.IsAllZram && isZram);
            }
        }

        return space;
    }

    private static bool TryParseKibibytes(string text, out long bytes)
    {
        bool valid = long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out long kibibytes)
            && kibibytes < 1L << 42;
        bytes = kibibytes * 1024;
        return valid;
    }
}
