using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>Anonymous memory in a mapping of its own.</summary>
internal sealed class AnonymousBacking : Backing
{
    private readonly Kernel _kernel;
    private readonly AddressRange _reserved;
    private bool _isLocked;

    private AnonymousBacking(Kernel kernel, AddressRange reserved)
        : base(reserved with { Length = 0 }) => (_kernel, _reserved) = (kernel, reserved);

    /// <summary>Set if granules may be replaced by mappings of a file.</summary>
    public StorageMover? Storage { get; set; }

    public override bool IsAnonymous => true;

    /// <exception cref="OutOfMemoryException">The kernel refused.</exception>
    public static AnonymousBacking Create(Kernel kernel, long bytes, long maxBytes)
    {
        Errno error = AddressSpace.Reserve(kernel, maxBytes, out AddressRange reserved);
        if (error != Errno.None)
        {
            throw new OutOfMemoryException($"The kernel refused {ByteSize.Format(maxBytes)} of addresses ({error.Describe()}).");
        }

        var backing = new AnonymousBacking(kernel, reserved);
        if (backing.Grow(bytes) is { } problem)
        {
            backing.Release();
            throw new OutOfMemoryException($"A buffer cannot be allocated: {problem}.");
        }

        return backing;
    }

    /// <summary>Keeps the kernel from swapping it out. That is limited by <c>RLIMIT_MEMLOCK</c>.</summary>
    public bool TryLock() => _isLocked = _kernel.LockOnFault(Range) == Errno.None;

    public override unsafe string? Grow(long bytes)
    {
        AddressRange more = GrowthTo(bytes);
        Errno error = AddressSpace.Commit(_kernel, more, MapKind.Anonymous);
        if (error != Errno.None)
        {
            return $"the kernel refused {ByteSize.Format(more.Length)} of memory ({error.Describe()})";
        }

        // Parts of a mapping can be joined again only if it had a page before it was split.
        *(byte*)more.Start = 0;
        _kernel.DiscardPages(more.Piece(more.Start, Granule.LiveBytes));
        AddressSpace.AdviseHuge(_kernel, more);
        if (_isLocked)
        {
            _kernel.LockOnFault(more);
        }

        Range = AddressRange.Between(Range.Start, more.End);
        ProcessWide.Current.Totals.AddUnreclaimable(more.Length);
        return null;
    }

    public override bool TryDiscard(AddressRange granules) =>
        Storage?.File?.TryDiscard(granules) != false && _kernel.DiscardPages(granules, _isLocked) == Errno.None;

    public override void Release()
    {
        AddressSpace.Release(_kernel, _reserved, Range);
        Storage?.Dispose();
        ProcessWide.Current.Totals.AddUnreclaimable(-Range.Length);
    }
}
