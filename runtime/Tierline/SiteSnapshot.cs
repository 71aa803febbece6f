namespace Tierline;

/// <summary>The live buffers of one allocation site, added up. A generic call is one site for each element type.</summary>
public sealed class SiteSnapshot
{
    internal SiteSnapshot(IReadOnlyList<BufferSnapshot> buffers) => Buffers = buffers;

    /// <inheritdoc cref="AllocationSite.Name"/>
    public string Name => Site.Name;

    /// <inheritdoc cref="AllocationSite.ElementType"/>
    public Type ElementType => Site.ElementType;

    /// <inheritdoc cref="AllocationSite.File"/>
    public string File => Site.File;

    /// <inheritdoc cref="AllocationSite.Line"/>
    public int Line => Site.Line;

    /// <summary>Its buffers, oldest first. There is at least one.</summary>
    public IReadOnlyList<BufferSnapshot> Buffers { get; }

    /// <summary>Their size.</summary>
    public long SizeBytes => Buffers.Sum(buffer => buffer.SizeBytes);

    /// <summary>Their bytes in DRAM, the page cache included.</summary>
    public long FastBytes => Buffers.Sum(buffer => buffer.FastBytes);

    /// <summary>Their bytes on slower tiers: the DRAM that is saved.</summary>
    public long SlowBytes => Buffers.Sum(buffer => buffer.SlowBytes);

    /// <inheritdoc cref="BufferSnapshot.ColdBytes"/>
    public long ColdBytes => Buffers.Sum(buffer => buffer.ColdBytes);

    private AllocationSite Site => Buffers[0].Site;

    /// <summary>One line for a log.</summary>
    public override string ToString() =>
        $"{Name}: {ByteSize.Format(SizeBytes)} in {Buffers.Count} {(Buffers.Count == 1 ? "buffer" : "buffers")}, "
        + $"{ByteSize.Format(FastBytes)} in DRAM, {ByteSize.Format(SlowBytes)} on slower tiers";
}
