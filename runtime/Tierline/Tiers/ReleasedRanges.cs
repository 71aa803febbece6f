using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>Keeps zeros where large buffers were, so that a thread which raced with a disposal does not fault.</summary>
/// <remarks>Dumps read all that is mapped, so little is kept. Only the latest range may pass the limit, for a moment.</remarks>
internal static class ReleasedRanges
{
    private const long MaxBytes = 256 << 20;

    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(1);
    private static readonly Quarantine Held = new(maxRanges: 16, MaxBytes, range => Kernel.Real.Unmap(range));
    private static readonly Lock Gate = new();
    private static (AddressRange Range, Timer Timer)? _oversize;

    public static void Add(Kernel kernel, AddressRange range)
    {
        if (kernel.MapOver(range, MapKind.Scratch) != Errno.None)
        {
            kernel.Unmap(range);
        }
        else if (range.Length <= MaxBytes)
        {
            Held.Add(range);
        }
        else
        {
            lock (Gate)
            {
                Shrink(_oversize?.Range);
                TimerCallback shrink = static due => BackgroundThread.Try(static due => Shrink((AddressRange)due), due!);
                _oversize = (range, new Timer(shrink, range, Grace, Timeout.InfiniteTimeSpan));
            }
        }
    }

    /// <summary>Unmaps all of them, for when they stand in the way of an allocation.</summary>
    public static void Empty()
    {
        lock (Gate)
        {
            Shrink(_oversize?.Range);
        }

        Held.Empty();
    }

    private static void Shrink(AddressRange? due)
    {
        lock (Gate)
        {
            if (_oversize is var (range, timer) && range == due)
            {
                _oversize = null;
                timer.Dispose();
                Kernel.Real.Unmap(AddressRange.Between(range.Start + MaxBytes, range.End));
                Held.Add(range with { Length = MaxBytes });
            }
        }
    }
}
