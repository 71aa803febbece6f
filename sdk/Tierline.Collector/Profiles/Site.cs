namespace Tierline.Collector.Profiles;

/// <summary>One place that allocates. Unless it says otherwise, a figure is for what was alive at the last observation.</summary>
internal sealed record Site
{
    /// <summary>The allocating method; for a tiered buffer its site; for a region or a type, a description.</summary>
    public required string Name { get; init; }

    public required long Bytes { get; init; }

    public required long ColdBytes { get; init; }

    public SiteKind Kind { get; init; }

    public string? ElementType { get; init; }

    /// <summary>The source file's name, without its folder.</summary>
    public string? File { get; init; }

    public int? Line { get; init; }

    public long Count { get; init; } = 1;

    /// <summary>What the kernel has in DRAM. Memory that was never touched is neither here nor cold.</summary>
    public long? FastBytes { get; init; }

    /// <summary>What the kernel has on a slow tier already.</summary>
    public long SlowBytes { get; init; }

    public long WriteHeavyBytes { get; init; }

    /// <summary>Collections read such memory, and it cannot be made a tiered buffer.</summary>
    public bool HoldsReferences { get; init; }

    /// <summary>All that it allocated during the recording, alive or not.</summary>
    public long AllocatedBytes { get; init; }
}

internal enum SiteKind
{
    /// <summary>Arrays of the large-object heap.</summary>
    Array,

    /// <summary>Arrays of the pinned heap.</summary>
    PinnedArray,

    /// <summary>The arrays of either heap whose allocation was not seen.</summary>
    Region,

    /// <summary>Arrays from before the recording began, of which only the type is known.</summary>
    Type,

    /// <summary>Memory that the application's own copy of Tierline looks after.</summary>
    Buffer,

    /// <summary>Memory of <c>malloc</c>.</summary>
    Native,
}
