using System.Diagnostics;

namespace Tierline.Platform;

/// <summary>
/// The memory that its owner has locked or kept out of dumps, which may hold secrets and must not reach a file.
/// </summary>
internal sealed class GuardedMemory(Kernel kernel)
{
    // Reading smaps walks the page tables, so a reading stands for this many times as long as it took.
    private const int ReadingStands = 20;

    private List<AddressRange>? _ranges;
    private long _validUntil;

    /// <summary>Null if the kernel will not say.</summary>
    public List<AddressRange>? Read()
    {
        long start = Stopwatch.GetTimestamp();
        if (start >= Volatile.Read(ref _validUntil))
        {
            using var smaps = new Smaps(kernel);
            _ranges = smaps.ReadBelow(long.MaxValue) != Errno.None ? null
                : [.. smaps.Overlapping(new(0, long.MaxValue)).ToArray().Where(each => each.IsGuarded)
                    .Select(each => each.Range)];
            Volatile.Write(ref _validUntil, start + ((Stopwatch.GetTimestamp() - start) * ReadingStands));
        }

        return _ranges;
    }

    public bool MayOverlap(AddressRange range) => Read()?.Exists(guarded => !guarded.Intersect(range).IsEmpty) != false;
}
