using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>What is known of the owner of some memory, which lets it go to storage.</summary>
/// <param name="IsGcMemory">Whether it is the GC's; otherwise it is glibc's, or a buffer's.</param>
/// <param name="Witness">What shows it to be still that owner's.</param>
internal sealed record Provenance(bool IsGcMemory, Witness Witness = default)
{
    public static readonly Provenance Array = new(IsGcMemory: true);

    /// <summary>For a buffer, whose mappings nobody else changes.</summary>
    public static readonly Provenance Buffer = new(IsGcMemory: false) { IsTierlines = true };

    public bool IsTierlines { get; private init; }

    /// <summary>Whether the user vouches that none of it is discarded, so that it needs no <see cref="LibcHook"/>.</summary>
    public bool IsUnchecked { get; init; }

    /// <summary>Whether it is in the large-object heap; see <see cref="GuardedRanges.Of"/>.</summary>
    public bool IsResetByGc { get; init; }

    /// <summary>For memory that was found by a survey of the process, the files that all such memory shares.</summary>
    public SpillSpace? Space { get; init; }

    /// <summary>Whether it holds many objects, whose headers each full collection reads.</summary>
    public bool IsSweptByGc { get; init; }

    /// <summary>
    /// For memory of many owners that one witness cannot vouch for, says whether a range is still theirs. It is asked before
    /// that is written to the file, and then not one page of it may differ in the pause.
    /// </summary>
    public Func<AddressRange, bool>? IsIntact { get; init; }
}
