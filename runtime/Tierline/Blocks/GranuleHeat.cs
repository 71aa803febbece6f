using System.Runtime.InteropServices;

namespace Tierline.Blocks;

/// <summary>The right to write <see cref="GranuleHeat"/>. One type has it.</summary>
internal interface IHeatWriter;

/// <summary>What the policy makes of a granule's use.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 4)]
internal struct GranuleHeat
{
    /// <summary>The latest time at which it was used, or could have been without a tracker seeing it.</summary>
    public TimeSpan LastUsed;

    /// <summary>The policy's order for giving up DRAM: lowest first.</summary>
    public float Heat;

    /// <summary>Its samples, halved now and then: its place in the histogram.</summary>
    public uint Hotness;

    /// <summary>On a paged tier, pages brought back since the policy last reset this count.</summary>
    public ushort Touches;

    /// <summary>Whether the last reading found its accessed bits set; false unless that was of its whole block.</summary>
    public bool WasTouched;

    /// <summary>Looks in a row, each within the cold time of the last, that found it used.</summary>
    public byte Streak;

    /// <summary>Times in a row that it was needed again soon after a demotion.</summary>
    public byte Bounces;

    /// <summary>The policy's verdict, whether or not a tier can take it.</summary>
    public bool IsCold;

    /// <summary>Expected to be cold, until use shows otherwise.</summary>
    public bool StartsCold;

    /// <summary>A full collection has brought a few of its pages back, and the next will want them again.</summary>
    public bool HoldsHeaders;

    /// <summary>The first beyond what was read ahead of a scan: a touch here says that the scan goes on.</summary>
    public bool AwaitsScan;
}
