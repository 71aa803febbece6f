namespace Tierline.Blocks;

/// <summary>What the policy makes of a granule's use.</summary>
internal struct Usage(TimeSpan now, bool startsCold)
{
    /// <summary>The latest time at which it was used, or could have been without a tracker seeing it.</summary>
    public TimeSpan LastUsed = now;

    /// <summary>The policy's order for giving up DRAM: lowest first.</summary>
    public float Heat;

    /// <summary>How long it had been idle at its last bounce; on a slower tier, when it left DRAM.</summary>
    public float IdleSeconds;

    /// <summary>Its samples, halved now and then: its place in the histogram.</summary>
    public uint Hotness;

    /// <summary>On a paged tier, pages brought back since the policy last reset this count.</summary>
    public ushort Touches;

    /// <summary>Accessor samples that fell here, halved at each scan.</summary>
    public ushort Samples;

    /// <summary>Whether the last reading found its accessed bits set; false unless that was of its whole block.</summary>
    public bool WasTouched;

    /// <summary>The looks that have found it used since it was last cold or moved, however far apart they were.</summary>
    public byte Streak;

    /// <summary>Times in a row that it was needed again soon after it went cold.</summary>
    public byte Bounces;

    /// <summary>The policy's verdict, whether or not a tier can take it.</summary>
    public bool IsCold;

    /// <summary>Expected to be cold, until use shows otherwise.</summary>
    public bool StartsCold = startsCold;

    /// <summary>A full collection has brought a few of its pages back, and the next will want them again.</summary>
    public bool HoldsHeaders;

    /// <summary>The first beyond what was read ahead of a scan: a touch here says that the scan goes on.</summary>
    public bool AwaitsScan;

    /// <summary>One bounce is a change of phase. A second in a row shows a period.</summary>
    public readonly bool Recurs => Bounces > 1;

    public static ushort Add(ushort count, int more) => (ushort)Math.Min(count + more, ushort.MaxValue);

    /// <summary>It is on another tier, where what was known of its use no longer holds.</summary>
    public void NoteMove() => (Touches, Streak, AwaitsScan) = (0, 0, false);

    /// <summary>It is needed in DRAM, whatever was expected of it.</summary>
    public void Want(TimeSpan now) => (LastUsed, IsCold, StartsCold) = (now, false, false);
}
