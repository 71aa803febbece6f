using System.Globalization;

namespace Tierline.Platform;

/// <summary>Reads <c>/proc/self/numa_maps</c>, which says where pages are even where <c>move_pages</c> is refused.</summary>
internal static class NumaMaps
{
    /// <summary>The bytes that the mappings which start in a range have on some nodes; null if that cannot be read.</summary>
    public static long? BytesOn(AddressRange range, IReadOnlyList<int> nodes)
    {
        try
        {
            return CountPages(File.ReadLines("/proc/self/numa_maps"), range, nodes) * Kernel.PageBytes;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    public static long CountPages(IEnumerable<string> lines, AddressRange range, IReadOnlyList<int> nodes)
    {
        long pages = 0;
        foreach (string[] words in lines.Select(line => line.Split(' ')))
        {
            if (!long.TryParse(words[0], NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out long start)
                || start < range.Start)
            {
                continue;
            }

            if (start >= range.End)
            {
                break;
            }

            // Spaces and equals signs in a file's name are escaped, so a name cannot pass for a count.
            foreach (string word in words)
            {
                pages += word.Split('=') is [['N', .. string node], string count] && NodeList.TryParseNumber(node, out int id)
                    && nodes.Contains(id) && uint.TryParse(count, CultureInfo.InvariantCulture, out uint here) ? here : 0;
            }
        }

        return pages;
    }
}
