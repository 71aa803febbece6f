using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>Moves file-backed granules between the page cache and the disk.</summary>
/// <param name="kernel">The system calls.</param>
/// <param name="file">The mapped file.</param>
/// <param name="faultsReadGranules">Whether a fault on memory that asks for huge pages reads its whole granule.</param>
/// <param name="pauser">The heap's pauses, by which detached granules can leave too; null if it makes none.</param>
internal sealed class StorageMover(Kernel kernel, FileBacking file, bool faultsReadGranules, Pauser? pauser = null) : IMover
{
    // MADV_WILLNEED reads no more than the device's read-ahead window, and this is the smallest in common use.
    private const long ReadAheadBytes = 128 << 10;

    // A range that is open already, and has not been demoted since.
    private AddressRange _opened;

    public Tier Tier => Tier.Storage;

    public string? Problem { get; private set; }

    public bool ReadsAhead { get; private set; }

    /// <summary>The advice for demoted granules.</summary>
    private Advice WhileDemoted => ReadsAhead ? Advice.Normal : Advice.Random;

    public static void ReadAhead(Kernel kernel, AddressRange range)
    {
        foreach (AddressRange window in range.CutAt(ReadAheadBytes))
        {
            kernel.Advise(window, Advice.WillNeed);
        }
    }

    public void SetReadAhead(bool readsAhead, IEnumerable<AddressRange> demoted)
    {
        ReadsAhead = readsAhead;
        foreach (AddressRange range in demoted)
        {
            kernel.Advise(range, WhileDemoted);
        }
    }

    public bool NeedsPause(AddressRange range) => pauser is not null && Problem is null && file.HasDetached(range);

    public bool Restore(AddressRange range) => !NeedsPause(range) || (MayPause() && file.TryRestore(range, pauser!));

    public void Demote(AddressRange range)
    {
        if (NeedsPause(range) && MayPause())
        {
            file.Reattach(range, pauser!, TryWriteBack);
        }

        _opened = range.Intersect(_opened).IsEmpty ? _opened : default;

        // The kernel ignores MADV_PAGEOUT on a file that the process may not write; a fresh mapping has no pages either.
        if (!file.IsWritable)
        {
            file.TryRefresh(range, Advice.NoHugePage);
            file.LetGo(range);
        }

        // Without these two, one stray read would bring back megabytes.
        kernel.Advise(range, Advice.NoHugePage);
        if (Problem is not null || kernel.Advise(range, WhileDemoted) != Errno.None || !TryWriteBack(range))
        {
            return;
        }

        Evict(range);

        // MADV_PAGEOUT passes over a page that waits in another processor's LRU batch; the failed drop drains those batches.
        if (file.ShowsResidency && (kernel.ResidentBytes(range) > 0 || !kernel.SeesUnmappedPages()))
        {
            Evict(range);
        }
    }

    public void Promote(AddressRange range) => Promote(range, next: default);

    /// <summary>
    /// Promotes a range, and opens the one that will follow it. A scan that runs into that meanwhile reads whole granules, and
    /// leaves no single pages to be dropped.
    /// </summary>
    public void Promote(AddressRange range, AddressRange next)
    {
        bool isOpen = range == _opened || TryOpen(range);
        _opened = !next.IsEmpty && TryOpen(next) ? next : default;
        if (isOpen)
        {
            ParallelReads.Populate(kernel, range, Granule.LiveBytes);
        }
        else
        {
            ReadAhead(kernel, range);
            kernel.Advise(range, Advice.PopulateRead);
        }

        Reset(range);
    }

    public void Arrange(AddressRange granule, ReadOnlySpan<bool> isFast)
    {
        if (Problem is not null || kernel.Advise(granule, WhileDemoted) != Errno.None)
        {
            return;
        }

        file.LetGo(granule);

        // Hot pages may be dirty all the time, so they are written only if the cold ones cannot leave otherwise.
        // Writing back one cold page is enough to hear of any write of the file that has failed.
        PageRuns.Enumerator cold = PageRuns.Of(granule, isFast, value: false);
        if (cold.MoveNext() && TryWriteBack(cold.Current) && !kernel.TryEvictCold(granule, isFast, file.IsWritable))
        {
            if (NeedsPause(granule) && MayPause() && !isFast.Contains(true))
            {
                file.Reattach(granule, pauser!, TryWriteBack);
            }

            if (TryWriteBack(granule))
            {
                kernel.TryEvictCold(granule, isFast, file.IsWritable);
                file.DropCache(granule);
            }
        }

        kernel.Advise(granule, isFast, true, Advice.PopulateRead);
        if (!file.IsWritable || !kernel.SeesUnmappedPages())
        {
            file.DropCache(granule);
        }
    }

    public void KeepSplit(AddressRange range)
    {
        kernel.Advise(range, Advice.NoHugePage);
        kernel.Advise(range, Advice.Random);
        kernel.AdviseResident(range, Advice.PopulateRead);
    }

    public void Reset(AddressRange range)
    {
        AddressSpace.AdviseHuge(kernel, range);
        kernel.Advise(range, Advice.Normal);
    }

    public long BytesHeld(AddressRange range, long residentBytes)
    {
        AddressRange beyond = AddressRange.Between(Math.Max(range.Start, file.TieredRange.End), range.End);
        return residentBytes >= range.Length || !file.ShowsResidency ? 0
            : Math.Max(0, file.DataBytes(range) - Math.Max(0, residentBytes - kernel.ResidentBytes(beyond)));
    }

    public bool TryWriteBack(AddressRange range)
    {
        Errno error = file.WriteBack(range);
        if (error is Errno.IOError or Errno.NoSpace or Errno.OverQuota or Errno.ReadOnly && Problem is null)
        {
            // The kernel calls a page clean even if writing it failed, and may then drop the only copy. The error is the file's,
            // and may be from any earlier write-back, so every page that is still in memory is copied.
            Problem = $"writing to the storage file failed ({error.Describe()}), so no more of this buffer is demoted";
            foreach (AddressRange granule in file.Range.CutAt(Granule.LiveBytes))
            {
                file.TryDetach(granule);
            }

            kernel.AdviseCached(file.Range, Advice.PopulateWrite);
        }

        return error == Errno.None;
    }

    private bool MayPause() => pauser?.IsPossible() == true;

    // A granule is mapped as a huge page only if it has no page table and no small page in the cache, and stray reads leave
    // both. MADV_RANDOM stays on while reading, or the kernel would read ahead into demoted memory.
    private bool TryOpen(AddressRange range)
    {
        // A page whose write failed in the background looks clean, so the file is asked for errors before any is dropped.
        bool hasStrays = faultsReadGranules && kernel.ResidentBytes(range) > 0;
        if (!faultsReadGranules || Problem is not null || (hasStrays && !TryWriteBack(range))
            || !file.TryRefresh(range, Advice.Random))
        {
            return false;
        }

        if (hasStrays)
        {
            DropStrays(range);
        }

        return true;
    }

    // A page that was written since the write-back is not dropped.
    private void DropStrays(AddressRange range)
    {
        file.DropCache(range);
        if (kernel.ResidentBytes(range) % Granule.LiveBytes != 0 && TryWriteBack(range))
        {
            file.DropCache(range);
        }
    }

    // The first call only unmaps pages that it cannot free at once; the second drops only pages that are not mapped.
    private void Evict(AddressRange range)
    {
        kernel.Advise(range, Advice.PageOut);
        file.DropCache(range);
    }
}
