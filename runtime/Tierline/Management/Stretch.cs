using Tierline.Platform;

namespace Tierline.Management;

internal enum StretchKind
{
    /// <summary>One array of 4 MiB or more, without references.</summary>
    Array,

    /// <summary>Objects that hold references, which each full collection reads.</summary>
    References,

    /// <summary>Smaller objects of the large-object or the pinned heap, and the free space among them.</summary>
    Objects,

    /// <summary>glibc's main heap, or a heap of one of its arenas for threads.</summary>
    MallocHeap,

    /// <summary>One block of <c>malloc</c> with a mapping of its own.</summary>
    MallocBlock,

    /// <summary>Such blocks of under 4 MiB, side by side.</summary>
    MallocBlocks,
}

/// <summary>Memory of the process that may be tracked as one range.</summary>
internal readonly record struct Stretch(AddressRange Range, StretchKind Kind, Witness Witness = default)
{
    /// <summary>How the names of native memory begin, by which the command tells it from the GC's.</summary>
    public const string NativePrefix = "native memory";

    /// <summary>Whether it is in the large-object heap; see <see cref="GuardedRanges.Of"/>.</summary>
    public bool IsResetByGc { get; init; }

    public bool IsGcMemory => Kind <= StretchKind.Objects;

    public string Name => Kind switch
    {
        StretchKind.Array => "large array",
        StretchKind.References => "arrays of references",
        StretchKind.Objects => "large and pinned objects",
        StretchKind.MallocHeap => $"{NativePrefix}: small blocks of malloc",
        _ => $"{NativePrefix}: large blocks of malloc",
    };

    /// <summary>What is left of it without some ranges, which are in order of address.</summary>
    public IEnumerable<Stretch> Without(List<AddressRange> ranges)
    {
        long at = Range.Start;
        int first = Sorted.FirstEndingAfter(ranges, at, static range => range);
        for (int index = first; index < ranges.Count && ranges[index].Start < Range.End; index++)
        {
            if (ranges[index].Start > at)
            {
                yield return this with { Range = AddressRange.Between(at, ranges[index].Start) };
            }

            at = Math.Max(at, ranges[index].End);
        }

        if (at < Range.End)
        {
            yield return this with { Range = AddressRange.Between(at, Range.End) };
        }
    }

    /// <summary>Puts ranges in order of address, and joins those that overlap.</summary>
    public static List<AddressRange> Merge(IEnumerable<AddressRange> ranges)
    {
        List<AddressRange> merged = [];
        foreach (AddressRange range in ranges.OrderBy(range => range.Start))
        {
            if (merged.Count > 0 && range.Start <= merged[^1].End)
            {
                merged[^1] = AddressRange.Between(merged[^1].Start, Math.Max(merged[^1].End, range.End));
            }
            else
            {
                merged.Add(range);
            }
        }

        return merged;
    }
}
