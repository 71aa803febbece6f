using System.Globalization;

namespace Tierline.Platform;

/// <summary>The machine's swap devices together, from <c>/proc/swaps</c>.</summary>
internal readonly record struct SwapSpace(long TotalBytes, bool IsAllZram)
{
    /// <summary>True if there may be swap that cannot be seen: /proc is away, or no descriptor is free.</summary>
    public bool IsUnknown { get; private init; }

    /// <summary>What this process may use of it, by the machine and by each of its cgroups, and what is free of that.</summary>
    public static (long TotalBytes, long FreeBytes) ReadAllowance(string root)
    {
        using var meminfo = new PseudoFile(root, "proc/meminfo");
        long total = Read(root).TotalBytes;
        long free = new SizeTable(meminfo.Read(stackalloc byte[PseudoFile.TableBytes]))["SwapFree:"u8] ?? total;
        foreach (MemoryCgroup cgroup in MemoryCgroup.OpenLineage(root))
        {
            using (cgroup)
            {
                (long limit, long used) = cgroup.ReadSwap();
                (total, free) = (Math.Min(total, limit), Math.Min(free, Math.Max(0, limit - used)));
            }
        }

        return (total, free);
    }

    public static SwapSpace Read(string root = "/")
    {
        var space = new SwapSpace(0, IsAllZram: true);
        if (PseudoFile.ReadText(root, "proc/swaps") is not { } text)
        {
            // A kernel that was built without swap has /proc, but not this file.
            bool Has(string name) => File.Exists(Path.Join(root, "proc", name));
            return space with { IsUnknown = Has("swaps") || !Has("meminfo") };
        }

        foreach (string line in text.Split('\n'))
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
