using System.Runtime.InteropServices;

namespace Tierline.Blocks;

/// <summary>The right to write <see cref="GranuleObservation"/>. One type has it.</summary>
internal interface IObservationWriter;

/// <summary>What the trackers have seen of a granule, and how they have armed it.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 4)]
internal struct GranuleObservation
{
    /// <summary>Accessor samples that fell here, halved at each scan.</summary>
    public ushort Samples;

    /// <summary>In DRAM, its pages that are there. Measured only when there is a budget.</summary>
    public ushort ResidentPages;

    /// <summary>On a paged tier, the pages that touches have brought back.</summary>
    public ushort ReturnedPages;

    /// <summary>Its pages that have been written since they were last written back; null if that could not be read.</summary>
    public ushort? DirtyPages;

    /// <summary>Its watch began by unmapping it, so any page that is mapped has been used.</summary>
    public bool WasUnmapped;

    /// <summary>A collection may have set its accessed bits since they were cleared.</summary>
    public bool IsBlind;

    /// <summary>Where collections read, whether the last look that none of them spoilt found it idle.</summary>
    public bool WasIdle;

    /// <summary>A move has changed its mapping and its accessed bits since the tracker last set them.</summary>
    public bool IsDisturbed;

    /// <summary>The flag that the tracker last gave its mapping; null if unknown.</summary>
    public bool? IsMarked;
}
