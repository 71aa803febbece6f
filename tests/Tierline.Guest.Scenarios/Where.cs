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

    // numa_maps has one count for each mapping, of which the range is given its share.
    private double FromNumaMaps(int[] nodes)
    {
        Dictionary<long, long> ends = [];
        foreach (string[] words in File.ReadLines("/proc/self/maps").Select(line => line.Split('-', ' ')))
        {
            ends[Hex(words[0])] = Hex(words[1]);
        }

        double bytes = 0;
        foreach (string[] words in File.ReadLines("/proc/self/numa_maps").Select(line => line.Split(' ')))
        {
            long start = Hex(words[0]), end = ends.GetValueOrDefault(start, start);
            long overlap = Math.Min(end, Start + Bytes) - Math.Max(start, Start);
            long pages = words.Select(word => word.Split('='))
                .Where(pair => nodes.Any(node => pair[0] == $"N{node}"))
                .Sum(pair => long.Parse(pair[1], CultureInfo.InvariantCulture));
            bytes += overlap > 0 ? (double)pages * PageBytes * overlap / (end - start) : 0;
        }

        return bytes / Bytes;

        static long Hex(string text) => long.Parse(text, NumberStyles.HexNumber, CultureInfo.InvariantCulture);
    }

    [LibraryImport("libc", EntryPoint = "syscall")]
    private static partial long Syscall(long number, long a, long b, long c, long d, long e, long f);
}
