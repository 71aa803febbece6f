using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;
using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Tracking;

namespace Tierline.Tool.Doctor;

/// <summary>The time of a load that misses the caches and depends on the one before. Null if it cannot be measured.</summary>
internal static class LoadLatency
{
    private const int Rounds = 64, LoadsPerRound = 256;
    private const long SmallestSweep = 64L << 20, LargestSweep = 1L << 30;

    public static double? OfNode(Kernel kernel, int node, string root)
    {
        // Only on x86 can the engine's probe push its lines out of the caches.
        if (!Sse2.IsSupported)
        {
            return Chase(kernel, node, root);
        }

        // The probe only prefers its node, so it is believed if memory that asks in the same way at the same time gets there.
        using LatencyProbe? probe = LatencyProbe.Create(kernel, node);
        using var witness = new Pages(kernel, Granule.LiveBytes, huge: true);
        return probe is null || !TryFill(kernel, witness, node) ? null : Median([.. Enumerable.Range(0, 4 * Rounds).Select(_ =>
        {
            probe.Measure();
            return probe.Nanoseconds;
        })]);
    }

    /// <summary>Follows a chain through memory that twice the largest cache's worth of writes has pushed out.</summary>
    public static double? Chase(Kernel kernel, int? node, string root)
    {
        long bytes = AddressRange.AlignUp(Math.Clamp(2 * LargestCache(root), SmallestSweep, LargestSweep), Granule.LiveBytes);
        using var limit = MemoryLimit.Discover(root);
        if (limit.Read() is var memory && bytes > (memory.LimitBytes - memory.UsedBytes) / 2)
        {
            return null;
        }

        using var pages = new Pages(kernel, bytes, huge: true);
        if (node is { } id && !TryFill(kernel, pages, id))
        {
            return null;
        }

        // The chain takes every fourth line, as a miss may fetch its neighbours too.
        nint[] lines =
            [.. Enumerable.Range(0, Rounds * LoadsPerRound)
                .Select(line => (nint)pages.Range.Start + (4 * CacheLine.Bytes * line))];
        Random.Shared.Shuffle(lines);
        for (int index = 0; index < lines.Length; index++)
        {
            Marshal.WriteIntPtr(lines[index], lines[(index + 1) % lines.Length]);
        }

        for (long at = lines.Max() + CacheLine.Bytes; at < pages.Range.End; at += CacheLine.Bytes)
        {
            Marshal.WriteByte((nint)at, 1);
        }

        nint current = lines[0];
        return Median([.. Enumerable.Range(0, Rounds).Select(_ =>
        {
            long start = Stopwatch.GetTimestamp();
            for (int load = 0; load < LoadsPerRound; load++)
            {
                current = Marshal.ReadIntPtr(current);
            }

            return NanosecondsSince(start) / LoadsPerRound;
        })]);
    }

    // A TimeSpan has steps of 100 ns.
    public static double NanosecondsSince(long timestamp) => (Stopwatch.GetTimestamp() - timestamp) * 1e9 / Stopwatch.Frequency;

    /// <summary>Unlike a mean, it ignores the samples during which the thread lost its processor.</summary>
    public static double? Median(List<double> samples) =>
        samples.Count == 0 ? null : Math.Round(samples.Order().ElementAt(samples.Count / 2), 1);

    private static bool TryFill(Kernel kernel, Pages pages, int node) =>
        kernel.Bind(pages.Range, Binding.Prefer, node) == Errno.None
        && kernel.Bind(pages.Touch().Range, Binding.PreferIfAllThere, node) == Errno.None;

    private static long LargestCache(string root)
    {
        string folder = Path.Join(root, "sys/devices/system/cpu/cpu0/cache");
        return PseudoFile.ListNumbered(folder, "index")
            .Select(index => PseudoFile.ReadText(folder, $"index{index}/size")?.Trim())
            .Select(text => ByteSize.TryParse(text, out long size) ? Math.Min(size, LargestSweep) : 0)
            .DefaultIfEmpty()
            .Max();
    }
}
