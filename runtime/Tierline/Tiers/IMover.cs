using Tierline.Blocks;

namespace Tierline.Tiers;

/// <summary>
/// Moves one buffer's granules to and from one tier. A move is a request that the application may race with at any
/// moment; no mover changes contents, and none reports success. Callers ask the kernel.
/// </summary>
internal interface IMover
{
    Tier Tier { get; }

    /// <summary>Why the tier has stopped taking memory; null while it takes it.</summary>
    string? Problem { get; }

    void Demote(AddressRange range);

    /// <summary>Brings what this tier holds of the range to DRAM.</summary>
    void Promote(AddressRange range);

    /// <summary>Puts the pages of one granule, which is in base pages, in DRAM or on this tier as their flags say.</summary>
    void Arrange(AddressRange granule, ReadOnlySpan<bool> isFast);

    /// <summary>Undoes the settings of <see cref="Demote"/>, and moves nothing.</summary>
    void Reset(AddressRange range);

    /// <summary>The bytes of a range that the kernel says are on this tier, given how many it says are in memory.</summary>
    long BytesHeld(AddressRange range, long residentBytes);
}
