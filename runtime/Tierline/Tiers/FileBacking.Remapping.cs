using Microsoft.Win32.SafeHandles;
using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

// All that replaces the mapping of granules that are in use.
internal sealed partial class FileBacking
{
    public bool HasDetached(AddressRange range)
    {
        foreach (AddressRange granule in range.CutAt(Granule.LiveBytes))
        {
            if (_detached[IndexOf(granule.Start)])
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// Maps attached granules afresh from the same place in the file. That empties their page tables and no more.
    /// </summary>
    public bool TryRefresh(AddressRange granules, Advice advice) => !HasDetached(granules) && TryReplace(granules, Kind, advice);

    /// <summary>
    /// Keeps future writes to attached granules off the disk. Nothing is copied: the new mapping shows the same pages.
    /// </summary>
    public bool TryDetach(AddressRange granules)
    {
        if (!IsWritable || HasDetached(granules) || !TryReplace(granules, MapKind.PrivateFile, Advice.Normal))
        {
            return false;
        }

        SetDetached(granules, true);
        return true;
    }

    /// <summary>Makes detached granules the file's again, in a pause. <paramref name="writeBack"/> waits for the disk.</summary>
    public void Reattach(AddressRange granules, Pauser pauser, Func<AddressRange, bool> writeBack)
    {
        Remapper remapper = _remapper ??= new Remapper(_kernel, pauser, _file, Range.Start);
        Span<RemapState> states = stackalloc RemapState[Remapper.GranulesIn(granules)];
        Span<bool> pages = stackalloc bool[(int)(Granule.LiveBytes / Kernel.PageBytes)];
        int index = 0;
        foreach (AddressRange granule in granules.CutAt(Granule.LiveBytes))
        {
            // The file's pages beneath private ones are seen by nobody, so they can be written at any time.
            Span<bool> isPrivate = pages[..(int)(granule.Length / Kernel.PageBytes)];
            bool isWritten = !_hasFailed && !_hasLostBlocks && HasDetached(granule)
                && _kernel.PageMap.TryFindPrivate(granule, isPrivate) && remapper.Write(granule, isPrivate) == Errno.None;
            states[index++] = isWritten ? RemapState.Pending : RemapState.Skipped;
        }

        if (states.HasPending() && writeBack(granules))
        {
            remapper.ToFile(granules, states, new PauseJob(PauseTask.Replace));
        }

        index = 0;
        foreach (AddressRange granule in granules.CutAt(Granule.LiveBytes))
        {
            SetDetached(states[index++] == RemapState.Done ? granule : default, false);
        }
    }

    /// <summary>Copies detached granules to anonymous huge pages, in a pause. False if any is left on small pages.</summary>
    public bool TryRestore(AddressRange granules, Pauser pauser)
    {
        Span<RemapState> states = stackalloc RemapState[Remapper.GranulesIn(granules)];
        int index = 0;
        foreach (AddressRange granule in granules.CutAt(Granule.LiveBytes))
        {
            states[index++] = HasDetached(granule) ? RemapState.Pending : RemapState.Skipped;
        }

        (_remapper ??= new Remapper(_kernel, pauser, _file, Range.Start))
            .ToAnonymous(granules, states, new PauseJob(PauseTask.Replace));
        return !states.HasPending();
    }

    public override bool TryDiscard(AddressRange granules)
    {
        AddressRange filed = granules.Intersect(TieredRange);
        AddressRange rest = granules.Intersect(AddressRange.Between(TieredRange.End, Range.End));
        return (filed.IsEmpty || TryDiscardFiled(filed)) && (rest.IsEmpty || _kernel.DiscardPages(rest) == Errno.None);
    }

    private bool TryDiscardFiled(AddressRange granules)
    {
        if (!IsWritable || !(_hasFailed ? TryLeaveFile(granules) : TryReplace(granules, Kind, Advice.Normal)))
        {
            return false;
        }

        SetDetached(granules, _hasFailed);
        Errno error = _kernel.DiscardFileRange(_file, OffsetOf(granules), granules.Length);

        // XFS frees the blocks and then reserves others. If only that fails, a write to the hole would end the process.
        _hasLostBlocks |= IsDiskFailure(error);
        return _hasFailed || error == Errno.None || (IsDiskFailure(error) && TryLeaveFile(granules));
    }

    private bool TryLeaveFile(AddressRange discarded)
    {
        bool left = TryReplace(discarded, MapKind.Anonymous, Advice.Normal);
        SetDetached(left ? discarded : default, true);
        return left;
    }

    // The new mapping is made elsewhere and moved in, so that a refusal leaves the old one whole. mmap over the range
    // would, on kernels before 6.12, unmap it first and only then find that it is over a limit.
    private bool TryReplace(AddressRange range, MapKind kind, Advice advice)
    {
        SafeFileHandle? file = kind == MapKind.Anonymous ? null : _file;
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

    private void SetDetached(AddressRange range, bool detached)
    {
        lock (_gate)
        {
            foreach (AddressRange granule in range.CutAt(Granule.LiveBytes))
            {
                AddUnreclaimable(((detached ? 1 : 0) - (_detached[IndexOf(granule.Start)] ? 1 : 0)) * Granule.LiveBytes);
                _detached[IndexOf(granule.Start)] = detached;
            }
        }
    }
}
