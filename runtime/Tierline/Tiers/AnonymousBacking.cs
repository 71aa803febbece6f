using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>Anonymous memory in a mapping of its own.</summary>
internal sealed class AnonymousBacking : Backing
{
    private readonly Kernel _kernel;

    private AnonymousBacking(Kernel kernel, AddressRange range)
        : base(range) => _kernel = kernel;

    /// <exception cref="OutOfMemoryException">The kernel refused.</exception>
    public static unsafe AnonymousBacking Create(Kernel kernel, long bytes)
    {
        Errno error = AddressSpace.Reserve(kernel, bytes, out AddressRange range);
        if (error == Errno.None && (error = kernel.MapOver(range, MapKind.Anonymous)) != Errno.None)
        {
            AddressSpace.Release(kernel, range);
        }

        if (error != Errno.None)
        {
            throw new OutOfMemoryException($"The kernel refused {ByteSize.Format(bytes)} of memory ({error.Describe()}).");
        }

        // Parts of a mapping can be joined again only if it had a page before it was split.
        *(byte*)range.Start = 0;
        kernel.DiscardPages(range.Piece(range.Start, Blocks.Granule.LiveBytes));
        AddressSpace.AdviseHuge(kernel, range);
        return new AnonymousBacking(kernel, range);
    }

    public override bool TryDiscard(AddressRange granules) => _kernel.DiscardPages(granules) == Errno.None;

    public override void Release() => AddressSpace.Release(_kernel, Range);
}
