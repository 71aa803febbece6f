namespace Tierline.Blocks;

/// <summary>
/// The unit of placement and of heat: one huge page's worth of a buffer. A level is an index into
/// <see cref="Region.Tiers"/>, where 0 is DRAM.
/// </summary>
internal struct Granule
{
    /// <summary>The unit on a live heap.</summary>
    public const long LiveBytes = 2 << 20;

    /// <summary>The latest time at which it was used, or could have been without a tracker seeing it.</summary>
    public TimeSpan LastUsed;

    /// <summary>When it last changed tier.</summary>
    public TimeSpan MovedAt;

    /// <summary>No move is tried before this time, because the last one had no effect.</summary>
    public TimeSpan RetryAt;

    /// <summary>Where the kernel last confirmed it.</summary>
    public byte Level;

    /// <summary>Where the policy wants it. Set through <see cref="Region.SetTarget"/>.</summary>
    public byte Target;

    /// <summary>Moves in a row that had no effect.</summary>
    public byte Failures;

    /// <summary>Times in a row that it was needed again soon after a demotion.</summary>
    public byte Bounces;

    /// <summary>Looks in a row, each within the cold time of the last, that found it used.</summary>
    public byte Streak;

    /// <summary>In DRAM, its pages that are there. Measured only when there is a budget.</summary>
    public ushort ResidentPages;

    /// <summary>On a paged tier, the pages that touches have brought back.</summary>
    public ushort ReturnedPages;

    /// <summary>On a paged tier, pages brought back since the policy last reset this count.</summary>
    public ushort Touches;

    /// <summary>Accessor samples that fell here, halved at each scan.</summary>
    public ushort Samples;

    /// <summary>The policy's verdict, whether or not a tier can take it.</summary>
    public bool IsCold;

    /// <summary>Expected to be cold, until use shows otherwise.</summary>
    public bool StartsCold;

    /// <summary>Demoted ahead of its block, as a test of whether the block is used.</summary>
    public bool IsCanary;

    /// <summary>Cut off from its file because it is rewritten constantly.</summary>
    public bool IsDetached;

    /// <summary>A move has changed its mapping and its accessed bits since the tracker last set them.</summary>
    public bool IsDisturbed;

    /// <summary>The flag that the tracker last gave its mapping; null if unknown.</summary>
    public bool? IsMarked;

    /// <summary>The level of the block around it: a canary does not count as demoted.</summary>
    public readonly int BlockLevel => IsCanary ? 0 : Target;

    /// <summary>Notes that its mapping was changed or replaced behind the tracker's back.</summary>
    public void Disturb() => (IsDisturbed, IsMarked) = (true, null);

    public static ushort Add(ushort count, int more) => (ushort)Math.Min(count + more, ushort.MaxValue);
}
