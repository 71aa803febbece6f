namespace Tierline.Blocks;

/// <summary>
/// Where one huge page's worth of a buffer is, as the kernel confirmed it after each move, and where it is wanted. A level is
/// an index into <see cref="Region.Tiers"/>, where 0 is DRAM.
/// </summary>
internal struct Granule
{
    /// <summary>The unit on a live heap.</summary>
    public const long LiveBytes = 2 << 20;

    /// <summary>If it is split, the pages that stay in DRAM while the others are at <see cref="Target"/>.</summary>
    public PageMask? Mask;

    /// <summary>When it last changed tier.</summary>
    public TimeSpan MovedAt;

    /// <summary>No move is tried before this time, because the last one had no effect.</summary>
    public TimeSpan RetryAt;

    /// <summary>In DRAM, its pages that are there. Measured only when there is a budget.</summary>
    public ushort ResidentPages;

    /// <summary>On a paged tier, the pages that touches have brought back.</summary>
    public ushort ReturnedPages;

    public byte Level, Target;

    /// <summary>Moves in a row that had no effect.</summary>
    public byte Failures;

    /// <summary>Its mask has changed, or gone, since its pages were last placed.</summary>
    public bool IsMaskPending;

    /// <summary>Demoted ahead of its block, as a test of whether the block is used.</summary>
    public bool IsCanary;

    /// <summary>The kernel has been made to break up its huge page.</summary>
    public bool IsShattered;

    /// <summary>Cut off from its file because it is rewritten constantly.</summary>
    public bool IsDetached;

    /// <summary>In DRAM, but still a private mapping of a file, which a pause is to exchange for a huge page.</summary>
    public bool AwaitsRestore;

    /// <summary>Whether no move of it, or of some of its pages, is waiting.</summary>
    public readonly bool IsSettled => Level == Target && !IsMaskPending;

    /// <summary>The level of the block around it: a canary does not count as demoted.</summary>
    public readonly int BlockLevel => IsCanary ? 0 : Target;
}
