using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>Moves granules to their <see cref="StorageFile"/> and back, whoever allocated them.</summary>
/// <remarks>
/// <list type="number">
/// <item>A demotion has the <see cref="Filer"/> put in the file what is not there yet, and then evicts the file's pages.</item>
/// <item>A touch reads its page in. A write to a private granule gets a copy of that, and never reaches the disk.</item>
/// <item>A promotion reads the granule in. <see cref="Restore"/> later copies a private one to an anonymous huge page.</item>
/// </list>
/// </remarks>
/// <param name="kernel">The system calls.</param>
/// <param name="memory">The memory, which may grow.</param>
/// <param name="faultsReadGranules">Whether a fault on memory that asks for huge pages reads its whole granule.</param>
/// <param name="filer">Null where there are no pauses, so that only shared pages can leave.</param>
internal sealed class StorageMover(Kernel kernel, Backing memory, bool faultsReadGranules, Filer? filer = null)
    : IMover, IDisposable
{
    // MADV_WILLNEED reads no more than the device's read-ahead window, and this is the smallest in common use.
    private const long ReadAheadBytes = 128 << 10;

    // A range that is open already, and has not been demoted since.
    private AddressRange _opened;

    public Tier Tier => Tier.Storage;

    /// <summary>A shared file goes on taking memory without pauses, so only its own failure counts.</summary>
    public string? Problem => memory.SharedFile is { } file ? file.Problem : filer?.Problem;

    /// <summary>Whether the last pause was not made because of something that may be gone at any time.</summary>
    public bool IsObstructed => !IsShared && filer is { IsObstructed: true };

    /// <summary>Whether the kernel may read ahead of a fault on a demoted granule.</summary>
    public bool ReadsAhead { get; private set; }

    public StorageFile? File => memory.SharedFile ?? filer?.File;

    private bool IsShared => memory.SharedFile is not null;

    /// <summary>The advice for demoted granules.</summary>
    private Advice WhileDemoted => ReadsAhead ? Advice.Normal : Advice.Random;

    public static void ReadAhead(Kernel kernel, AddressRange range)
    {
        foreach (AddressRange window in range.CutAt(ReadAheadBytes))
        {
            kernel.Advise(window, Advice.WillNeed);
        }
    }

    /// <summary>Changes <see cref="ReadsAhead"/>, for granules that are demoted already too.</summary>
    public void SetReadAhead(bool readsAhead, IEnumerable<AddressRange> demoted)
    {
        ReadsAhead = readsAhead;
        foreach (AddressRange range in demoted)
        {
            kernel.Advise(range, WhileDemoted);
        }
    }

    /// <summary>Whether any granule of a range is a mapping of the file.</summary>
    public bool IsFiled(AddressRange range) => FiledParts(range).MoveNext();

    /// <summary>Whether a demotion of this range has to stop the application's threads.</summary>
    public bool NeedsPause(AddressRange range) =>
        filer is not null && (File is not { } file || (file.Problem is null && file.NeedsPause(range)))
        && !filer.IsMostlyFiled(range);

    /// <summary>The same for <see cref="Arrange"/>. A granule may be in its file already, together with one before it.</summary>
    public bool NeedsPauseToSplit(AddressRange granule) => NeedsPause(granule) && (IsShared || !IsFiled(granule));

    public void Demote(AddressRange range)
    {
        filer?.PutInFile(range);
        EvictClean(range);
    }

    /// <summary>Frees the pages that are the file's own, which takes no pause.</summary>
    public void EvictClean(AddressRange range)
    {
        _opened = range.Intersect(_opened).IsEmpty ? _opened : default;
        if (File is not { } file)
        {
            return;
        }

        foreach (AddressRange part in FiledParts(range))
        {
            // The kernel ignores MADV_PAGEOUT on a file that the process may not write; a fresh mapping has no pages either.
            if (!file.IsWritable)
            {
                file.TryRefresh(part, Advice.NoHugePage);
                file.LetGo(part);
            }

            if (!TryClose(file, part) || !file.TryWriteBack(part))
            {
                return;
            }

            Evict(file, part);

            // MADV_PAGEOUT passes over a page that waits in another processor's LRU batch; the failed drop drains those batches.
            if (memory.ShowsResidency && (kernel.ResidentBytes(part) > 0 || !kernel.SeesUnmappedPages()))
            {
                Evict(file, part);
            }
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
        foreach (AddressRange part in FiledParts(range))
        {
            if (isOpen || (!IsShared && faultsReadGranules && AddressSpace.AdviseHuge(kernel, part) == Errno.None))
            {
                ParallelReads.Populate(kernel, part, Granule.LiveBytes);
                continue;
            }

            ReadAhead(kernel, part);
            kernel.Advise(part, Advice.PopulateRead);
        }

        Reset(range);
    }

    /// <summary>Gives the process its own copy of each page, with no pause. The mappings stay those of the file.</summary>
    public void CopyIn(AddressRange range)
    {
        foreach (AddressRange part in FiledParts(range))
        {
            ReadAhead(kernel, part);
            kernel.Advise(part, Advice.PopulateWrite);
            File?.DropCache(part);
        }
    }

    /// <summary>Puts private granules that are in DRAM on anonymous huge pages, in a pause. False if any is left.</summary>
    public bool Restore(AddressRange range) => filer?.Restore(range) ?? true;

    /// <summary>
    /// Puts a granule that is about to be split in a sparse file, along with those that follow it, if it is anonymous or has
    /// cold pages of its own.
    /// </summary>
    public void PrepareSplits(AddressRange first, ReadOnlySpan<bool> isFast, AddressRange all)
    {
        Span<bool> isOwn = stackalloc bool[isFast.Length];
        bool needsFiling = !IsShared && !IsFiled(first);
        for (int page = !IsShared && kernel.PageMap.TryFindPrivate(first, isOwn) ? isOwn.Length : 0; page-- > 0;)
        {
            needsFiling |= isOwn[page] && !isFast[page];
        }

        if (needsFiling)
        {
            filer?.PutInFile(all);
        }
    }

    public void Arrange(AddressRange granule, ReadOnlySpan<bool> isFast)
    {
        if (File is not { } file || !(IsShared || IsFiled(granule)) || !TryClose(file, granule))
        {
            return;
        }

        file.LetGo(granule);

        // Hot pages may be dirty all the time, so they are written only if the cold ones cannot leave otherwise.
        // Writing back one cold page is enough to hear of any write of the file that has failed.
        PageRuns.Enumerator cold = PageRuns.Of(granule, isFast, value: false);
        if (cold.MoveNext() && file.TryWriteBack(cold.Current) && !kernel.TryEvictCold(granule, isFast, file.IsWritable))
        {
            // Cold pages that were written are the process's own until they are in the file. Hot ones must not be shared again.
            if (!IsShared || !isFast.Contains(true))
            {
                filer?.PutInFile(granule);
            }

            if (file.TryWriteBack(granule))
            {
                kernel.TryEvictCold(granule, isFast, file.IsWritable);
                file.DropCache(granule);
            }
        }

        kernel.Advise(granule, isFast, true, Advice.PopulateRead);
        if (!IsShared || !file.IsWritable || !kernel.SeesUnmappedPages())
        {
            file.DropCache(granule);
        }
    }

    /// <summary>Gives granules that are partly in DRAM their settings and their pages again, after they were detached.</summary>
    public void KeepSplit(AddressRange range)
    {
        kernel.Advise(range, Advice.NoHugePage);
        kernel.Advise(range, Advice.Random);
        kernel.AdviseResident(range, Advice.PopulateRead);
    }

    public void Reset(AddressRange range)
    {
        if (IsShared)
        {
            AddressSpace.AdviseHuge(kernel, range);
            kernel.Advise(range, Advice.Normal);
            return;
        }

        foreach (AddressRange part in FiledParts(range))
        {
            kernel.Advise(part, Advice.Normal);
        }
    }

    public long BytesHeld(AddressRange range, long residentBytes)
    {
        if (residentBytes >= range.Length || !memory.ShowsResidency || File is not { } file)
        {
            return 0;
        }

        long held = 0;
        foreach (AddressRange part in FiledParts(range))
        {
            held += Math.Max(0, file.DataBytes(part) - (part == range ? residentBytes : file.ResidentBytes(part)));
        }

        return held;
    }

    /// <summary>Gives back the disk space that nothing maps any more.</summary>
    public void Tidy(bool isUrgent = false) => filer?.Tidy(isUrgent);

    /// <summary>The disk space of this memory: its own file, or its present places in that of the process.</summary>
    public long DiskBytes()
    {
        long bytes = 0;
        foreach (AddressRange part in FiledParts(memory.Owner?.Space is null ? default : memory.Range))
        {
            bytes += part.Length;
        }

        return memory.Owner?.Space is null ? File?.Places.QuotaBytes ?? 0 : bytes;
    }

    public void Dispose() => filer?.Dispose();

    private FiledParts FiledParts(AddressRange range) => new(File, range.Intersect(memory.TieredRange));

    // Without these two, one stray read would bring back megabytes. Someone else's range may have a hole, which fails the call.
    private bool TryClose(StorageFile file, AddressRange range)
    {
        kernel.Advise(range, Advice.NoHugePage);
        return file.Problem is null && (kernel.Advise(range, WhileDemoted) == Errno.None || !file.IsShared);
    }

    // A granule is mapped as a huge page only if it has no page table and no small page in the cache, and stray reads leave
    // both. MADV_RANDOM stays on while reading, or the kernel would read ahead into demoted memory.
    private bool TryOpen(AddressRange range)
    {
        if (!faultsReadGranules || File is not { Problem: null } file || file.NeedsPause(range))
        {
            return false;
        }

        // A page whose write failed in the background looks clean, so the file is asked for errors before any is dropped.
        bool hasStrays = kernel.ResidentBytes(range) > 0;
        if ((hasStrays && !file.TryWriteBack(range)) || !file.TryRefresh(range, Advice.Random))
        {
            return false;
        }

        if (hasStrays)
        {
            DropStrays(file, range);
        }

        return true;
    }

    // A page that was written since the write-back is not dropped.
    private void DropStrays(StorageFile file, AddressRange range)
    {
        file.DropCache(range);
        if (kernel.ResidentBytes(range) % Granule.LiveBytes != 0 && file.TryWriteBack(range))
        {
            file.DropCache(range);
        }
    }

    // The first call only unmaps pages that it cannot free at once; the second drops only pages that are not mapped.
    private void Evict(StorageFile file, AddressRange range)
    {
        kernel.Advise(range, Advice.PageOut);
        file.DropCache(range);
    }
}
