using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>The memory behind one buffer. Its address never changes.</summary>
internal abstract class Backing(AddressRange range)
{
    public AddressRange Range { get; protected set; } = range;

    /// <summary>The part that can move.</summary>
    public virtual AddressRange TieredRange => Range;

    /// <summary>Why that is not all of it; null if it is.</summary>
    public virtual string? Note => null;

    /// <summary>
    /// False if the kernel will not say which of its pages are in the page cache, so no saving can be confirmed.
    /// </summary>
    public virtual bool ShowsResidency => true;

    /// <summary>The file that it was mapped from at the start; null if there is none.</summary>
    public virtual StorageFile? SharedFile => null;

    /// <summary>Whether it is a file of the application's, which is only read.</summary>
    public bool IsMappedFile => SharedFile is { IsWritable: false };

    /// <summary>Whether it is a buffer that began as an anonymous mapping.</summary>
    public virtual bool IsAnonymous => false;

    /// <summary>Whether it is a buffer that has no mapping of its own.</summary>
    public virtual bool IsFromMalloc => false;

    /// <summary>Whether it is the GC's or native code's, and only tracked.</summary>
    public virtual bool IsBorrowed => false;

    /// <summary>A page after borrowed memory that keeps its mapping apart from what follows; otherwise empty.</summary>
    public virtual AddressRange Fence => default;

    /// <summary>What is known of the owner of borrowed memory, if anything.</summary>
    public Owner? Owner { get; init; }

    public MemoryKind Kind => Owner is { Space: not null } found ? found.Holds : MemoryKind.Buffers;

    /// <summary>Set if the owner of borrowed memory is freeing it, so that nothing in it is worth bringing back.</summary>
    public bool IsGivenUp { get; set; }

    /// <summary>Set if it has done so. Its pages go to the next user from a slow node, but none is worth a disk read.</summary>
    public bool IsOwnerGone { get; set; }

    /// <summary>Set if the GC has to count it in its memory load from now on, which it does not with pages of a file.</summary>
    public bool IsWantedAsOwn { get; set; }

    /// <summary>Whether any granule of a range has left a shared file, so that writes to it stay in memory.</summary>
    public bool HasDetached(AddressRange range) => SharedFile?.NeedsPause(range) == true;

    /// <summary>
    /// Gives whole granules back to the kernel, after which they read as zero. False if the caller must zero them.
    /// </summary>
    public virtual bool TryDiscard(AddressRange granules) => false;

    /// <summary>Makes more of the addresses that were reserved for it usable. Returns why it could not; null if it did.</summary>
    public virtual string? Grow(long bytes) => bytes <= Range.Length ? null : "it has a fixed size";

    /// <summary>Called once, when no pin is left.</summary>
    public abstract void Release();

    /// <summary>The addresses to add for a size.</summary>
    protected AddressRange GrowthTo(long bytes) =>
        AddressRange.Between(Range.End, Range.Start + AddressRange.AlignUp(bytes, Kernel.PageBytes));
}
