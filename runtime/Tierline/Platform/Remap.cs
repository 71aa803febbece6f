using System.Runtime.InteropServices;

namespace Tierline.Platform;

internal enum RemapState : long
{
    Pending,
    Done,

    /// <summary>It is left as it was: it was being written, or was not asked for.</summary>
    Skipped,

    /// <summary>The range is no longer its owner's plain private memory, or its place is mapped at another address.</summary>
    Gone,

    /// <summary>The helper was killed around its <c>mremap</c>, which may or may not have happened.</summary>
    InDoubt,

    Failed,
}

internal static class RemapStates
{
    public static bool HasPending(this Span<RemapState> states) =>
        MemoryMarshal.Cast<RemapState, long>(states).Contains((long)RemapState.Pending);

    public static bool HasPending(this Span<Remap> remaps)
    {
        foreach (ref readonly Remap remap in remaps)
        {
            if (remap.State == RemapState.Pending)
            {
                return true;
            }
        }

        return false;
    }
}

/// <summary>A word that has this value for as long as some memory belongs to one allocation. The default is no word.</summary>
internal readonly record struct Witness(long Address, long Value);

/// <summary>A file as <c>/proc/self/maps</c> names it, which on an overlay is not as <c>stat</c> does.</summary>
internal readonly record struct FileIdentity(long Device, long Inode);

/// <summary>One range, of a granule at most, that a pause is to act on. See <c>Helper/request.h</c>.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct Remap
{
    public AddressRange Target;

    /// <summary>Where the mapping is that takes its place.</summary>
    public long Replacement;

    /// <summary>Where the replacement's bytes can be read; 0 to have the target copied into it.</summary>
    public long Evidence;

    /// <summary>The target's place in the storage file.</summary>
    public long Offset;

    public Witness Witness;

    public RemapState State;

    private readonly long _covered, _isFiled;
    private readonly PageBits _shown;

    /// <summary>After a look, whether any of the target is mapped from its place.</summary>
    public readonly bool IsFiled => _isFiled != 0;

    /// <summary>How many pages it <see cref="Shows"/>.</summary>
    public readonly int Shown => _shown.Count();

    /// <summary>After a look, whether a page's bytes come from the file; after a comparison, whether it has them.</summary>
    public readonly bool Shows(int page) => _shown.Has(page);
}
