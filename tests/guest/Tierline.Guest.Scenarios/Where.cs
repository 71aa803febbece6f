using System.Globalization;
using System.Runtime.InteropServices;

namespace Tierline.Guest.Scenarios;

/// <summary>The share of a range that the kernel has in each place, asked without any of the library's code.</summary>
internal readonly unsafe partial record struct Where(long Start, long Bytes)
{
    public double InDram => OnNodes(0, 1);

    public double OnSlowNodes => OnNodes(2, 3);

    public double Evicted => 1 - ((double)Resident((void*)Start, Bytes) / Bytes);

    public static Where Of(TieredBuffer<byte> buffer) => new((long)buffer.Pointer, buffer.Length);

    public static Where Of(byte[] pinned) => new(Marshal.UnsafeAddrOfPinnedArrayElement(pinned, 0), pinned.Length);

    public Where Part(long offset, long bytes) => new(Start + offset, bytes);

    public double OnNodes(params int[] nodes)
    {
        long start = Start;
        long[] pages = [.. Enumerable.Range(0, (int)(Bytes / PageBytes)).Select(page => start + (page * PageBytes))];
        int[] found = new int[pages.Length];
        fixed (long* addresses = pages)
        fixed (int* statuses = found)
        {
            // A page that NUMA balancing has marked has no node in the answer of an old kernel, but numa_maps counts it.
            return Syscall(Sandbox.MovePages, 0, pages.Length, (long)addresses, 0, (long)statuses, 0) == 0
                && found.Count(node => node >= 0) * PageBytes >= Resident((void*)Start, Bytes) - PageBytes
                ? (double)found.Count(nodes.Contains) / pages.Length
                : FromNumaMaps(nodes);
        }
    }

    public void Touch() => Pattern.Touch(new ReadOnlySpan<byte>((void*)Start, (int)Bytes));

    // numa_maps has one count for each mapping, of which the range is given its share, and only maps says where a mapping
    // ends. The engine splits and joins mappings at any moment, so both files are read until they list the same ones.
    private double FromNumaMaps(int[] nodes)
    {
        (long start, long end) = (Start, Start + Bytes);
        while (true)
        {
            (long Start, long End)[] mappings =
            [
                .. File.ReadLines("/proc/self/maps").Select(line => line.Split('-', ' '))
                    .Select(words => (Start: Hex(words[0]), End: Hex(words[1])))
                    .Where(mapping => mapping.Start < end && mapping.End > start),
            ];
            string[][] lines =
            [
                .. File.ReadLines("/proc/self/numa_maps").Select(line => line.Split(' '))
                    .Where(words => Hex(words[0]) >= mappings[0].Start && Hex(words[0]) < end),
            ];
            if (lines.Select(words => Hex(words[0])).SequenceEqual(mappings.Select(mapping => mapping.Start)))
            {
                return mappings.Zip(lines, (mapping, words) => Pages(words) * Share(mapping)).Sum() * PageBytes / Bytes;
            }
        }

        double Share((long Start, long End) mapping) =>
            (double)(Math.Min(mapping.End, end) - Math.Max(mapping.Start, start)) / (mapping.End - mapping.Start);

        long Pages(string[] words) => words.Select(word => word.Split('='))
            .Where(pair => nodes.Any(node => pair[0] == $"N{node}"))
            .Sum(pair => long.Parse(pair[1], CultureInfo.InvariantCulture));

        static long Hex(string text) => long.Parse(text, NumberStyles.HexNumber, CultureInfo.InvariantCulture);
    }

    [LibraryImport("libc", EntryPoint = "syscall")]
    private static partial long Syscall(long number, long a, long b, long c, long d, long e, long f);
}
