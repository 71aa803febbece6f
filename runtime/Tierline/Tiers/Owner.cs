using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

internal enum RangeKind
{
    /// <summary>One array of 4 MiB or more, without references.</summary>
    Array,

    /// <summary>Objects that hold references, which each full collection reads.</summary>
    References,

    /// <summary>Smaller objects of the large-object or the pinned heap, whose headers each full collection reads.</summary>
    Objects,

    /// <summary>Regions of generation 2, which each full collection reads, and a blocking one writes.</summary>
    SmallObjects,

    /// <summary>glibc's main heap, or a heap of one of its arenas for threads.</summary>
    MallocHeap,

    /// <summary>One block of <c>malloc</c>.</summary>
    MallocBlock,

    /// <summary>Blocks of under 4 MiB that have mappings of their own, side by side.</summary>
    MallocBlocks,

    /// <summary>Memory that some other allocator or a library has mapped.</summary>
    Mapped,

    /// <summary>A buffer, whose mappings nobody else changes.</summary>
    Buffer,
}

/// <summary>What is known of the owner of some memory, which lets it go to storage.</summary>
/// <param name="Kind">What the memory holds.</param>
/// <param name="Witness">What shows it to be still that owner's.</param>
internal readonly record struct Owner(RangeKind Kind, Witness Witness = default)
{
    /// <summary>How the names of native memory begin, by which the command tells it from the GC's.</summary>
    public const string NativePrefix = "native memory";

    public bool IsGc => Kind <= RangeKind.SmallObjects;

    /// <summary>Whether each full collection reads all of it.</summary>
    public bool IsReadByGc => Kind is RangeKind.References or RangeKind.SmallObjects;

    /// <summary>Whether it is read ahead of such collections, without which it cannot go to swap or storage.</summary>
    public bool IsReadAhead { get; init; }

    /// <summary>Whether the user vouches that none of it is discarded, so that it needs no <see cref="LibcHook"/>.</summary>
    public bool IsUnchecked { get; init; }

    /// <summary>Whether it is in the large-object heap or generation 2; see <see cref="GuardedRanges.Of"/>.</summary>
    public bool IsResetByGc { get; init; }

    /// <summary>For memory that was found by a survey of the process, the files that all such memory shares.</summary>
    public SpillSpace? Space { get; init; }

    /// <summary>
    /// For memory of many owners that one witness cannot vouch for, says whether a range is still theirs. It is asked before
    /// that is written to the file, and then not one page of it may differ in the pause.
    /// </summary>
    public Func<Witness, AddressRange, bool>? IsIntact { get; init; }

    /// <summary>What telemetry counts memory as that a survey has found.</summary>
    public MemoryKind Holds => Kind switch
    {
        RangeKind.SmallObjects => MemoryKind.SmallObjects,
        RangeKind.Mapped => MemoryKind.Mapped,
        _ => IsGc ? MemoryKind.LargeObjects : MemoryKind.Malloc,
    };

    /// <summary>What snapshots call memory that a survey has found.</summary>
    public string Name => Kind switch
    {
        RangeKind.Array => "large array",
        RangeKind.References => "arrays of references",
        RangeKind.Objects => "large and pinned objects",
        RangeKind.SmallObjects => "small objects of generation 2",
        RangeKind.MallocHeap => $"{NativePrefix}: small blocks of malloc",
        RangeKind.Mapped => $"{NativePrefix}: other allocators and libraries",
        _ => $"{NativePrefix}: large blocks of malloc",
    };
}
