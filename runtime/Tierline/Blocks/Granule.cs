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

    /// <summary>If it is split, the pages that stay in DRAM while the others are at <see cref="Target"/>.</summary>
    public PageMask? Mask;

    public PageWatch Pages;

    /// <summary>The policy's order for giving up DRAM: lowest first.</summary>
    public float Heat;

    /// <summary>Its samples, halved now and then: its place in the histogram.</summary>
    public uint Hotness;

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

    /// <summary>In a block that is watched whole, whether the last reading found its accessed bits set.</summary>
    public bool WasTouched;

    /// <summary>Its watch began by unmapping it, so any page that is mapped has been used.</summary>
    public bool WasUnmapped;

    /// <summary>A collection may have set its accessed bits since they were cleared.</summary>
    public bool IsBlind;

    /// <summary>Where collections read, whether the last look that none of them spoilt found it idle.</summary>
    public bool WasIdle;

    /// <summary>Its pages that have been written since they were last written back; null if that could not be read.</summary>
    public ushort? DirtyPages;

    /// <summary>In DRAM, but still a private mapping of a file, which a pause is to exchange for a huge page.</summary>
    public bool AwaitsRestore;

    /// <summary>Its mask has changed, or gone, since its pages were last placed.</summary>
    public bool IsMaskPending;

    /// <summary>The kernel has been made to break up its huge page.</summary>
    public bool IsShattered;

    /// <summary>The policy's verdict, whether or not a tier can take it.</summary>
    public bool IsCold;

    /// <summary>A full collection has brought a few of its pages back, and the next will want them again.</summary>
    public bool HoldsHeaders;

    /// <summary>Expected to be cold, until use shows otherwise.</summary>
    public bool StartsCold;

    /// <summary>Demoted ahead of its block, as a test of whether the block is used.</summary>
    public bool IsCanary;

    /// <summary>The first beyond what was read ahead of a scan: a touch here says that the scan goes on.</summary>
    public bool AwaitsScan;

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
