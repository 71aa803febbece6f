using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>The memory behind one buffer. Its address never changes.</summary>
internal abstract class Backing(AddressRange range)
{
    private static long _unreclaimableBytes;

    /// <summary>What all buffers of the process may come to hold that the kernel cannot write to their files.</summary>
    public static long UnreclaimableBytes => Volatile.Read(ref _unreclaimableBytes);

    public AddressRange Range { get; protected set; } = range;

    /// <summary>The part that can move.</summary>
    public virtual AddressRange TieredRange => Range;

    /// <summary>Why that is not all of it; null if it is.</summary>
    public virtual string? Note => null;

    /// <summary>
    /// False if the kernel will not say which of its pages are in the page cache, so no saving can be confirmed.
    /// </summary>
    public virtual bool ShowsResidency => true;

    /// <summary>
    /// Gives whole granules back to the kernel, after which they read as zero. False if the caller must zero them.
    /// </summary>
    public virtual bool TryDiscard(AddressRange granules) => false;

    /// <summary>Makes more of the addresses that were reserved for it usable. Returns why it could not; null if it did.</summary>
    public virtual string? Grow(long bytes) => bytes <= Range.Length ? null : "it has a fixed size";

    /// <summary>Called once, when no pin is left.</summary>
    public abstract void Release();

    protected static void AddUnreclaimable(long bytes) => Interlocked.Add(ref _unreclaimableBytes, bytes);

    /// <summary>The addresses to add for a size.</summary>
    protected AddressRange GrowthTo(long bytes) =>
        AddressRange.Between(Range.End, Range.Start + AddressRange.AlignUp(bytes, Kernel.PageBytes));
}
