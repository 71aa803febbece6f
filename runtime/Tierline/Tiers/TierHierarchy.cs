using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>The tiers that one buffer can use, by level, and what the kernel says is on each. Level 0 is DRAM.</summary>
internal sealed class TierHierarchy(Kernel kernel, Backing? backing, params IMover[] movers)
{
    public Tier[] Tiers { get; } = [Tier.Dram, .. movers.Select(mover => mover.Tier)];

    /// <summary>The mover of the storage tier; null if there is none.</summary>
    public StorageMover? Storage { get; } = movers is [.., StorageMover last] ? last : null;

    public string? Problem => Array.Find(movers, static mover => mover.Problem is not null)?.Problem;

    /// <summary>Whether the policy forbids huge pages.</summary>
    public bool UsesBasePages { get; set; }

    private bool HasHugePages => backing is not { IsBorrowed: true } || SystemSettings.HugePagesAlways;

    public IMover this[int level] => movers[level - 1];

    /// <summary>
    /// False if a move can be seen in the page tables but not in the page cache, and so is no confirmed saving.
    /// </summary>
    public bool ConfirmsMoves => backing?.ShowsResidency ?? true;

    /// <summary>Null unless a level is the storage tier.</summary>
    public StorageMover? StorageAt(int level) => level == movers.Length ? Storage : null;

    public long ResidentBytes(AddressRange range)
    {
        AddressRange pages = range.Outward(Kernel.PageBytes);
        if (!ConfirmsMoves)
        {
            return Math.Min(range.Length, kernel.PageMap.MappedBytes(pages) ?? range.Length);
        }

        // Pages of a file are not the process's own either, and do count.
        if (backing is { IsAnonymous: true } && Storage?.IsFiled(range) == true)
        {
            long sum = 0;
            foreach (AddressRange granule in range.CutAt(Granule.LiveBytes))
            {
                sum += Storage.IsFiled(granule) ? kernel.ResidentBytes(granule) : ResidentBytes(granule);
            }

            return sum;
        }

        long resident = backing?.SharedFile?.ResidentBytes(range) ?? kernel.ResidentBytes(range);

        // Anonymous memory that has only been read is the kernel's one page of zeros, which mincore calls resident.
        return resident > 0 && backing is { IsAnonymous: true }
            ? Math.Max(0, resident - (kernel.PageMap.ForeignBytes(pages) ?? 0))
            : resident;
    }

    /// <summary>Fills in the bytes of a range on each level. Memory that was never touched is on none.</summary>
    public void Measure(AddressRange range, Span<long> bytesByLevel)
    {
        long resident = ResidentBytes(range);
        bytesByLevel[0] = resident;
        for (int level = 1; level < Tiers.Length; level++)
        {
            bytesByLevel[level] = this[level].BytesHeld(range, resident);
            bytesByLevel[0] = Math.Max(0, bytesByLevel[0] - (Tiers[level].IsPaged ? 0 : bytesByLevel[level]));
        }
    }

    /// <summary>The bytes of a range that are on faster tiers than a level.</summary>
    public long BytesAbove(int level, AddressRange range)
    {
        long resident = ResidentBytes(range), above = resident;
        for (; level < Tiers.Length && above > 0; level++)
        {
            above -= Tiers[level].IsPaged ? 0 : this[level].BytesHeld(range, resident);
        }

        return Math.Max(0, above);
    }

    public void ReadAhead(AddressRange range) => StorageMover.ReadAhead(kernel, range.Outward(Kernel.PageBytes));

    public bool IsUntouched(AddressRange range)
    {
        Span<long> bytes = stackalloc long[Tiers.Length];
        Measure(range, bytes);
        return ConfirmsMoves && !bytes.ContainsAnyExcept(0);
    }

    /// <summary>
    /// Whether so little of someone else's granule was ever touched that it would come back from a file far larger.
    /// </summary>
    public bool IsTooSparse(AddressRange granule, long residentBytes) =>
        residentBytes < granule.Length / 4 && backing is { IsBorrowed: true } && Tiers.Length == 2
            && Storage?.IsFiled(granule) == false;

    /// <summary>Brings a range to DRAM from a level, and from those above it that may still hold a part.</summary>
    /// <remarks><paramref name="next"/> is what will follow it from that level, or empty.</remarks>
    public void Promote(int from, AddressRange range, AddressRange next = default)
    {
        for (int level = 1; level <= from; level++)
        {
            if (StorageAt(level) is { } storage)
            {
                storage.Promote(range, next);
            }
            else
            {
                this[level].Promote(range);
            }
        }

        ApplyPageSize(range);
    }

    public void Reset(AddressRange range)
    {
        foreach (IMover mover in movers)
        {
            mover.Reset(range);
        }

        ApplyPageSize(range);
    }

    public void ApplyPageSize(AddressRange range)
    {
        if (UsesBasePages)
        {
            Shatter(range);
        }
    }

    /// <summary>
    /// Breaks up the huge pages of a range, which advice on a part of each does, and keeps them from being joined.
    /// </summary>
    public void Shatter(AddressRange range)
    {
        if (HasHugePages)
        {
            kernel.Advise(range, Advice.NoHugePage);
        }

        foreach (AddressRange granule in range.CutAt(Granule.LiveBytes))
        {
            kernel.Advise(granule with { Length = Kernel.PageBytes }, Advice.Cold);
        }
    }

    /// <summary>Gives each page of a granule in DRAM an accessed bit of its own.</summary>
    /// <remarks>
    /// A huge page that is only mapped in parts will not do: reclaim and DAMON move a part's bit to a flag of the whole. A file's
    /// huge page is broken up only while it is clean, and that unmaps it.
    /// </remarks>
    public void MapByPages(AddressRange granule)
    {
        Storage?.File?.TryWriteBack(granule);
        for (int pass = 0; pass < 2; pass++)
        {
            Shatter(granule);
            if (backing?.SharedFile is not null || Storage?.IsFiled(granule) == true)
            {
                kernel.AdviseCached(granule, Advice.PopulateRead);
            }
        }
    }

    /// <summary>Undoes <see cref="MapByPages"/>. A file's huge page is made by reading it again.</summary>
    public void MapWhole(AddressRange granule)
    {
        if (backing?.SharedFile is not null && !backing.HasDetached(granule) && Storage is { } storage)
        {
            storage.Promote(granule);
        }
        else if (ResidentBytes(granule) > granule.Length / 2)
        {
            Collapse(granule);
        }
    }

    public void Collapse(AddressRange granule)
    {
        if (HasHugePages && !UsesBasePages && AddressSpace.AdviseHuge(kernel, granule) == Errno.None)
        {
            AddressSpace.Collapse(kernel, granule);
        }
    }

    /// <summary>Reads in what the kernel itself has evicted, and returns the bytes that came.</summary>
    public long Populate(AddressRange range)
    {
        long before = ResidentBytes(range);
        kernel.Advise(range, Advice.PopulateRead);
        return Math.Max(0, ResidentBytes(range) - before);
    }
}
