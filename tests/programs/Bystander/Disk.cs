namespace Bystander;

/// <summary>Tells from the process's mappings what has been moved to a nameless file.</summary>
internal static class Disk
{
    public static bool IsExpected { get; set; }

    public static IEnumerable<(long Start, long End)> Mappings() => File.ReadLines("/proc/self/maps")
        .Where(line => line.Contains("/#", StringComparison.Ordinal) && line.Split(' ')[1] is [.., 'p'])
        .Select(line => line.Split(' ', '-')).Select(words => (Convert.ToInt64(words[0], 16), Convert.ToInt64(words[1], 16)));

    public static long BytesOf(params (nint Start, int Length)[] blocks) => Mappings().Sum(mapping => blocks.Sum(block =>
        Math.Max(0, Math.Min(mapping.End, block.Start + block.Length) - Math.Max(mapping.Start, block.Start))));

    /// <summary>Where that is expected, waits until most of some blocks is there.</summary>
    public static void Await(params (nint Start, int Length)[] blocks)
    {
        while (IsExpected && BytesOf(blocks) < 0.85 * blocks.Sum(block => (long)block.Length))
        {
            Thread.Sleep(100);
        }
    }

    /// <summary>Where that is expected, waits until so much of such files is not mapped. Says whether it was.</summary>
    public static bool AwaitOutOfDram(long bytes)
    {
        while (IsExpected && UnmappedBytes() < bytes)
        {
            Thread.Sleep(100);
        }

        return IsExpected;
    }

    /// <summary>A block of <c>malloc</c> that is filled with a byte.</summary>
    public static (nint Start, int Length) Filled(int mebibytes, byte value = 7)
    {
        nint start = Native.Aligned(mebibytes * Native.MiB);
        Native.Bytes(start, mebibytes * Native.MiB).Fill(value);
        return (start, mebibytes * Native.MiB);
    }

    private static long UnmappedBytes()
    {
        (long kibibytes, bool isFiled) = (0, false);
        foreach (string line in File.ReadLines("/proc/self/smaps"))
        {
            string[] words = line.Split(' ', StringSplitOptions.RemoveEmptyEntries);
            isFiled = words[0].EndsWith(':') ? isFiled : words is [_, [.., 'p'], _, _, _, var path, ..] && path.Contains("/#");
            int sign = !isFiled ? 0 : words[0] switch { "Size:" => 1, "Rss:" => -1, _ => 0 };
            kibibytes += sign == 0 ? 0 : sign * long.Parse(words[1], null);
        }

        return kibibytes << 10;
    }
}
