using System.Diagnostics;
using Tierline.Platform;

namespace Tierline.Tracking;

/// <summary>Measures the first touch of a page after its accessed bit was cleared. Hypervisors differ in it tenfold.</summary>
internal static unsafe class TouchGauge
{
    private const int Pages = 64, Rounds = 5;

    /// <summary>The median of a few rounds, on pages of its own; null if the kernel refuses.</summary>
    public static TimeSpan? Measure(Kernel kernel)
    {
        if (kernel.Map(new(0, Pages * Kernel.PageBytes), MapKind.Anonymous, out AddressRange range) != Errno.None)
        {
            return null;
        }

        Span<TimeSpan> rounds = stackalloc TimeSpan[Rounds];
        bool isCleared = true;
        _ = Touch(range);
        foreach (ref TimeSpan round in rounds)
        {
            isCleared &= kernel.Advise(range, Advice.Cold) == Errno.None;
            round = Touch(range);
        }

        kernel.Unmap(range);
        rounds.Sort();
        return isCleared ? Times.Max(rounds[Rounds / 2] / Pages, TimeSpan.FromTicks(1)) : null;
    }

    private static TimeSpan Touch(AddressRange range)
    {
        long start = Stopwatch.GetTimestamp();
        for (long at = range.Start; at < range.End; at += Kernel.PageBytes)
        {
            Volatile.Write(ref *(byte*)at, 1);
        }

        return Stopwatch.GetElapsedTime(start);
    }
}
