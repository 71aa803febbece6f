using System.Collections;
using Microsoft.Win32.SafeHandles;
using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>
/// A file mapped from its first byte. Granules may be <em>detached</em>: mapped privately, so that writes stay in memory.
/// A detached granule holds the only copy of what was written to it, and its mapping is never replaced but by a discard.
/// </summary>
/// <remarks>Callers serialise the methods that change mappings.</remarks>
internal sealed class FileBacking : Backing
{
    private static int _open;

    private readonly Kernel _kernel;
    private readonly SafeFileHandle _file;
    private readonly MapKind _kind;
    private readonly BitArray _detached;

    private FileBacking(Kernel kernel, SafeFileHandle file, AddressRange range, MapKind kind)
        : base(range)
    {
        (_kernel, _file, _kind) = (kernel, file, kind);
        _detached = new BitArray((int)(range.Outward(Granule.LiveBytes).Length / Granule.LiveBytes));
        Interlocked.Increment(ref _open);
    }

    /// <summary>Descriptors held by all file backings of the process.</summary>
    public static int OpenFiles => Volatile.Read(ref _open);

    public bool IsWritable => _kind == MapKind.SharedFile;

    /// <summary>Maps a file and takes over its handle, which is closed on failure too.</summary>
    public static Errno Map(Kernel kernel, SafeFileHandle file, long bytes, MapKind kind, out FileBacking? backing)
    {
        backing = null;
        Errno error = AddressSpace.Reserve(kernel, bytes, out AddressRange range);
        if (error == Errno.None && (error = kernel.MapOver(range, kind, file)) != Errno.None)
        {
            AddressSpace.Release(kernel, range);
        }

        if (error != Errno.None)
        {
            file.Dispose();
            return error;
        }

        AddressSpace.AdviseHuge(kernel, range);
        backing = new FileBacking(kernel, file, range, kind);
        return Errno.None;
    }

    public bool HasDetached(AddressRange range)
    {
        for (long at = range.Start; at < range.End; at += Granule.LiveBytes)
        {
            if (_detached[IndexOf(at)])
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Maps attached granules afresh from the same place in the file. That empties their page tables and no more.</summary>
    public bool TryRefresh(AddressRange granules, Advice advice) => !HasDetached(granules) && TryReplace(granules, _kind, advice);

    /// <summary>Keeps future writes to attached granules off the disk. Nothing is copied: the new mapping shows the same pages.</summary>
    public bool TryDetach(AddressRange granules)
    {
        if (!IsWritable || HasDetached(granules) || !TryReplace(granules, MapKind.PrivateFile, Advice.Normal))
        {
            return false;
        }

        SetDetached(granules, true);
        return true;
    }

    public Errno WriteBack(AddressRange range)
    {
        if (!IsWritable || !HasDetached(range))
        {
            return IsWritable ? _kernel.WriteBack(range) : Errno.None;
        }

        // msync passes over private mappings, but the file's own pages beneath them may still be dirty.
        Errno error = _kernel.Map(range with { Start = 0 }, _kind, out AddressRange window, _file, OffsetOf(range));
        if (error == Errno.None)
        {
            error = _kernel.WriteBack(window);
            _kernel.Unmap(window);
        }

        return error;
    }

    public void DropCache(AddressRange range) => _kernel.DropCache(_file, OffsetOf(range), range.Length);

    /// <summary>The bytes of a range that the file has, on disk or in the page cache: all but those never touched.</summary>
    public long DataBytes(AddressRange range)
    {
        long bytes = 0, end = OffsetOf(range) + range.Length;
        for (long at = OffsetOf(range); at < end && IsWritable;)
        {
            Errno error = _kernel.Seek(_file, at, data: true, out long start);
            if (error == Errno.NoSuchAddress || (error == Errno.None && start >= end))
            {
                break;
            }

            if (error != Errno.None || _kernel.Seek(_file, start, data: false, out at) != Errno.None)
            {
                return range.Length;
            }

            bytes += Math.Min(at, end) - start;
        }

        return IsWritable ? bytes : range.Length;
    }

    public override bool TryDiscard(AddressRange granules)
    {
        if (!IsWritable || !TryReplace(granules, _kind, Advice.Normal))
        {
            return false;
        }

        SetDetached(granules, false);
        return _kernel.DiscardFileRange(_file, OffsetOf(granules), granules.Length) == Errno.None;
    }

    public override void Release()
    {
        AddressSpace.Release(_kernel, Range);
        _file.Dispose();
        Interlocked.Decrement(ref _open);
    }

    // The new mapping is made elsewhere and moved in, so that a refusal leaves the old one whole. mmap over the range
    // would, on kernels before 6.12, unmap it first and only then find that it is over a limit.
    private bool TryReplace(AddressRange range, MapKind kind, Advice advice)
    {
        if (_kernel.Map(range with { Start = 0 }, kind, out AddressRange fresh, _file, OffsetOf(range)) != Errno.None)
        {
            return false;
        }

        AddressSpace.AdviseHuge(_kernel, fresh);
        _kernel.Advise(fresh, advice);
        if (_kernel.MoveMapping(fresh, range.Start) == Errno.None)
        {
            return true;
        }

        _kernel.Unmap(fresh);

        // Only a kernel that is out of memory itself fails after it has unmapped the destination.
        Span<byte> page = [0];
        return _kernel.QueryResident(range with { Length = Kernel.PageBytes }, page) == Errno.NoMemory
            && _kernel.MapOver(range, kind, _file, OffsetOf(range)) == Errno.None;
    }

    private void SetDetached(AddressRange range, bool detached)
    {
        for (long at = range.Start; at < range.End; at += Granule.LiveBytes)
        {
            _detached[IndexOf(at)] = detached;
        }
    }

    private long OffsetOf(AddressRange range) => range.Start - Range.Start;

    private int IndexOf(long address) => (int)((address - Range.Start) / Granule.LiveBytes);
}
