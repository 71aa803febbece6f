using Microsoft.Win32.SafeHandles;
using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

// The changes of mappings that need no pause.
internal sealed partial class StorageFile
{
    // A second mapping of a read-only file. Another process drops what nobody maps, so this holds pages during a watch.
    private AddressRange _keeper;

    /// <summary>Whether some places may have no blocks any more, so that a pause must not make their granules shared.</summary>
    public bool HasLostBlocks { get; private set; }

    /// <summary>Maps the next reserved addresses of a shared file's memory: from the file, or else anonymously.</summary>
    public Errno Extend(AddressRange more, bool hasPlaces)
    {
        lock (_gate)
        {
            bool isShared = hasPlaces && Problem is null;
            Errno error = isShared
                ? AddressSpace.Commit(_kernel, more, SharedKind, _handle, OffsetOf(more))
                : AddressSpace.Commit(_kernel, more, MapKind.Anonymous);
            if (error != Errno.None)
            {
                return error;
            }

            AddressSpace.AdviseHuge(_kernel, more);
            if (isShared)
            {
                _extent = _extent.IsEmpty ? more : AddressRange.Between(_extent.Start, more.End);
            }

            // A granule that ends up in two states counts as private: it may have pages of the file's, and of its own.
            AddressRange seam = more.Intersect(AddressRange.Between(0, AddressRange.AlignUp(more.Start, Granule.LiveBytes)));
            Places.Set(!isShared || NeedsPause(seam) ? seam : default, PlaceUse.Private);
            Places.Set(isShared ? default : AddressRange.Between(seam.End, more.End), PlaceUse.Vacant);
            return Errno.None;
        }
    }

    /// <summary>Maps shared granules afresh from the same places. That empties their page tables and no more.</summary>
    public bool TryRefresh(AddressRange granules, Advice advice) =>
        !NeedsPause(granules) && TryReplace(granules, SharedKind, advice);

    /// <summary>
    /// Keeps future writes to shared granules off the disk. Nothing is copied: the private mapping shows the same pages.
    /// </summary>
    public bool TryDetach(AddressRange granules) =>
        IsWritable && !NeedsPause(granules) && TryChange(granules, MapKind.PrivateFile, PlaceUse.Private);

    /// <summary>Empties a shared granule's page tables, so that a use shows as a page that is mapped again.</summary>
    public bool TryUnmap(AddressRange granule)
    {
        if (NeedsPause(granule))
        {
            return false;
        }

        if (!IsWritable && _kernel.PageMap.MappedBytes(granule) != 0 && TryMapKeeper())
        {
            _kernel.AdviseResident(InKeeper(granule), Advice.PopulateRead);
        }

        return _kernel.DiscardPages(granule) == Errno.None;
    }

    /// <summary>Ends this process's hold on the pages of a range that it has unmapped.</summary>
    public void LetGo(AddressRange range) => _ = _keeper.IsEmpty ? default : _kernel.DiscardPages(InKeeper(range));

    /// <summary>Puts zeros where a buffer's granules show the file, at its owner's word. False if some is left.</summary>
    public bool TryDiscard(AddressRange granules)
    {
        if (IsShared)
        {
            return IsWritable && TryZeroPlaces(granules);
        }

        foreach (AddressRange part in new FiledParts(this, granules))
        {
            if (!TryReplace(part, MapKind.Anonymous, Advice.Normal))
            {
                return false;
            }

            Reclaimer.Review();
        }

        return true;
    }

    private bool TryZeroPlaces(AddressRange granules)
    {
        bool hasFailed = Problem is not null;
        if (!(hasFailed ? TryVacate(granules) : TryChange(granules, MapKind.SharedFile, PlaceUse.Shared)))
        {
            return false;
        }

        Errno error = _kernel.DiscardFileRange(_handle, OffsetOf(granules), granules.Length);

        // XFS frees the blocks and then reserves others. If only that fails, a write to the hole would end the process.
        HasLostBlocks |= IsDiskFailure(error);
        return hasFailed || error == Errno.None || (IsDiskFailure(error) && TryVacate(granules));
    }

    private bool TryVacate(AddressRange discarded) => TryChange(discarded, MapKind.Anonymous, PlaceUse.Vacant);

    private bool TryChange(AddressRange granules, MapKind kind, PlaceUse use)
    {
        bool isReplaced = TryReplace(granules, kind, Advice.Normal);
        Places.Set(isReplaced ? granules : default, use);
        return isReplaced;
    }

    // The new mapping is made elsewhere and moved in, so that a refusal leaves the old one whole. mmap over the range
    // would, on kernels before 6.12, unmap it first and only then find that it is over a limit.
    private bool TryReplace(AddressRange range, MapKind kind, Advice advice)
    {
        SafeFileHandle? file = kind == MapKind.Anonymous ? null : _handle;
        if (_kernel.Map(range with { Start = 0 }, kind, out AddressRange fresh, file, OffsetOf(range)) != Errno.None)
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
        return !_kernel.IsMapped(range) && _kernel.MapOver(range, kind, file, OffsetOf(range)) == Errno.None;
    }

    private AddressRange InKeeper(AddressRange range) => range with { Start = _keeper.Start + range.Start - _extent.Start };

    private bool TryMapKeeper()
    {
        if (_keeper.IsEmpty && MapSpare(_extent, SharedKind) is { } keeper)
        {
            _kernel.Advise(_keeper = keeper, Advice.Random);
        }

        return !_keeper.IsEmpty;
    }
}
