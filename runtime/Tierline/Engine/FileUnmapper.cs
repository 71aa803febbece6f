using Tierline.Platform;
using Tierline.Tiers;
using Tierline.Tracking;

namespace Tierline.Engine;

/// <summary>
/// Unmaps where <c>MADV_COLD</c> would pass over pages because another process maps them too, and while the multi-generation
/// LRU clears accessed bits by itself.
/// </summary>
internal sealed class FileUnmapper(Kernel kernel) : IUnmapper
{
    private TrackedBuffer? _buffer;

    public bool IsAging { get; set; }

    public bool DistrustsBits => IsAging && kernel.SeesUnmappedPages();

    /// <summary>Null for memory that has no file. The result stands until the next call.</summary>
    public IUnmapper? For(TrackedBuffer buffer)
    {
        _buffer = buffer.Backing.SharedFile is { } file && (IsAging || !file.IsWritable) ? buffer : null;
        return _buffer is null ? null : this;
    }

    public bool TryUnmap(AddressRange granule)
    {
        StorageFile file = _buffer!.Backing.SharedFile!;

        // The gate keeps the granule from being detached meanwhile, after which this would lose what was written.
        lock (_buffer.MoveGate)
        {
            return (DistrustsBits || (!file.IsWritable && kernel.PageMap.SharedBytes(granule) != 0)) && file.TryUnmap(granule);
        }
    }
}
