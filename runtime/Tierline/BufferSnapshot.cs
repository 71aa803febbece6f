namespace Tierline;

/// <summary>
/// Where one buffer's bytes are, as the kernel reports it. Bytes that were never touched are on no tier, except those of a mapped
/// file, which are on storage.
/// </summary>
public sealed class BufferSnapshot
{
    internal BufferSnapshot()
    {
    }

    /// <summary>A number that no other buffer of the process has.</summary>
    public long Id { get; internal init; }

    /// <summary>The name it was given; else its file's, or its site's.</summary>
    public string Name { get; internal init; } = "";

    /// <summary>The type of its elements.</summary>
    public Type ElementType => Site.ElementType;

    /// <summary>The call that made it, whatever name it was given.</summary>
    public AllocationSite Site { get; internal init; } = null!;

    /// <summary>The hint it was given, by an argument, a <see cref="TierAttribute"/> or a profile.</summary>
    public TierHint Hint { get; internal init; }

    /// <summary>Its size.</summary>
    public long SizeBytes { get; internal init; }

    /// <summary>Its bytes in DRAM, the page cache included.</summary>
    public long FastBytes { get; internal init; }

    /// <summary>
    /// Its bytes on slower tiers: the DRAM that is saved, less what zram or zswap need for their compressed copies.
    /// </summary>
    public long SlowBytes { get; internal init; }

    /// <summary>Its bytes on each tier that it can use, by <see cref="TierSnapshot.Name"/>.</summary>
    public IReadOnlyDictionary<string, long> BytesByTier { get; internal init; } = null!;

    /// <summary>The bytes that the policy has found cold, whether or not a tier could take them.</summary>
    public long ColdBytes { get; internal init; }

    /// <summary>The size of its granules that are partly in DRAM: their hot pages are there, and the rest is not.</summary>
    public long SplitBytes { get; internal init; }

    /// <summary>The part of those that is in DRAM.</summary>
    internal long SplitFastBytes { get; init; }

    /// <summary>The bytes in DRAM that have twice been used again soon after they went cold.</summary>
    internal long RecurringBytes { get; init; }

    internal Blocks.MemoryKind Kind { get; init; }

    /// <summary>What storage files hold for it, whether or not that is in DRAM too.</summary>
    internal long DiskBytes { get; init; }

    /// <summary>The bytes that were cut off from the storage file because they are rewritten constantly.</summary>
    public long DetachedBytes { get; internal init; }

    /// <summary>Accesses through the indexer and slicing that were sampled.</summary>
    public long SampledAccesses { get; internal init; }

    /// <summary>True if it was garbage collected without having been disposed.</summary>
    public bool IsLeaked { get; internal init; }

    /// <summary>Why it, or a part of it, cannot leave DRAM; null if nothing stands in the way.</summary>
    public string? Note { get; internal init; }

    /// <summary>One line for a log.</summary>
    public override string ToString() =>
        $"{Name}: {ByteSize.Format(SizeBytes)}, {ByteSize.Format(FastBytes)} in DRAM, "
            + $"{ByteSize.Format(SlowBytes)} on slower tiers"
        + (SplitBytes > 0 ? $", {ByteSize.Format(SplitBytes)} split into pages" : "")
        + (IsLeaked ? ", leaked" : "") + (Note is null ? "" : $" ({Note})");
}
