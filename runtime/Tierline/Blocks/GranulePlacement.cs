using System.Runtime.InteropServices;

namespace Tierline.Blocks;

/// <summary>The right to write <see cref="GranulePlacement"/>. One type has it.</summary>
internal interface IPlacementWriter;

/// <summary>Where a granule is, as the kernel confirmed it after each move.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 4)]
internal struct GranulePlacement
{
    /// <summary>When it last changed tier.</summary>
    public TimeSpan MovedAt;

    /// <summary>No move is tried before this time, because the last one had no effect.</summary>
    public TimeSpan RetryAt;

    /// <summary>Where the kernel last confirmed it.</summary>
    public byte Level;

    /// <summary>Moves in a row that had no effect.</summary>
    public byte Failures;

    /// <summary>The kernel has been made to break up its huge page.</summary>
    public bool IsShattered;

    /// <summary>Cut off from its file because it is rewritten constantly.</summary>
    public bool IsDetached;

    /// <summary>In DRAM, but still a private mapping of a file, which a pause is to exchange for a huge page.</summary>
    public bool AwaitsRestore;
}
