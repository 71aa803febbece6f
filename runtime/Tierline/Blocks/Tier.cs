namespace Tierline.Blocks;

/// <summary>One kind of memory, as policies see it.</summary>
/// <param name="Name">The name in <c>TIERLINE_TIERS</c> and in snapshots.</param>
/// <param name="Kind">What is behind it.</param>
/// <param name="PagePenalty">What the application loses by using one page that is here and not in DRAM.</param>
internal sealed record Tier(string Name, TierKind Kind, TimeSpan PagePenalty)
{
    public static readonly Tier Dram = new("dram", TierKind.Dram, TimeSpan.Zero);

    public static readonly Tier Storage = new("storage", TierKind.Storage, TimeSpan.FromMicroseconds(100));

    /// <summary>One access without load: the firmware's figure or a typical one, and on a paged tier the fault.</summary>
    public double LatencyNs { get; init; } = Kind == TierKind.Dram ? 100 : PagePenalty.TotalNanoseconds;

    /// <summary>Another socket's DRAM, which is slower only for being far away.</summary>
    public bool IsRemoteDram { get; init; }

    /// <summary>Swap on a disk, which takes a write for each page that leaves.</summary>
    public bool IsDiskSwap { get; init; }

    /// <summary>True if a touch faults the page back into DRAM; false if it is served where it lies.</summary>
    public bool IsPaged => Kind is not (TierKind.Dram or TierKind.Numa);
}
