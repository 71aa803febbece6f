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

    /// <summary>Whether a demotion of this range may stop the application's threads.</summary>
    bool NeedsPause(AddressRange range) => false;

    void Demote(AddressRange range);

    /// <summary>
    /// Puts granules in DRAM that are private mappings of a file on anonymous huge pages, in a pause. False if any is left.
    /// </summary>
    bool Restore(AddressRange range) => true;

    /// <summary>Brings what this tier holds of the range to DRAM.</summary>
    void Promote(AddressRange range);

    /// <summary>The same, given the range that will follow it, or an empty one.</summary>
    void Promote(AddressRange range, AddressRange next) => Promote(range);

    /// <summary>Puts the pages of one granule, which is in base pages, in DRAM or on this tier as their flags say.</summary>
    void Arrange(AddressRange granule, ReadOnlySpan<bool> isFast);

    /// <summary>Undoes the settings of <see cref="Demote"/>, and moves nothing.</summary>
    void Reset(AddressRange range);

    /// <summary>The bytes of a range that the kernel says are on this tier, given how many it says are in memory.</summary>
    long BytesHeld(AddressRange range, long residentBytes);

    // The rest is for tiers that are files.

    /// <summary>Whether the last pause was not made because of something that may be gone at any time.</summary>
    bool IsObstructed => false;

    /// <summary>Whether the kernel may read ahead of a fault on a demoted granule.</summary>
    bool ReadsAhead => false;

    /// <summary>Changes <see cref="ReadsAhead"/>, for granules that are demoted already too.</summary>
    void SetReadAhead(bool readsAhead, IEnumerable<AddressRange> demoted)
    {
    }

    /// <summary>Whether a pause has made anonymous memory a private mapping of a file.</summary>
    bool IsFiled(AddressRange range) => false;

    /// <summary>Makes it so for all of a range in one pause, and leaves it in DRAM.</summary>
    void PutInFile(AddressRange range)
    {
    }

    /// <summary>For a range whose demotion needs a pause that cannot be had now, evicts what can go without.</summary>
    void EvictClean(AddressRange range)
    {
    }

    /// <summary>Writes the dirty pages of a shared mapping. False if that failed.</summary>
    bool TryWriteBack(AddressRange range) => true;

    /// <summary>Gives granules that are partly in DRAM their settings and their pages again, after they were detached.</summary>
    void KeepSplit(AddressRange range)
    {
    }

    /// <summary>Gives back the disk space that nothing maps any more.</summary>
    void Tidy()
    {
    }
}
