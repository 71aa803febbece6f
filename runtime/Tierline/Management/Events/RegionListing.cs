using System.Runtime.InteropServices;

namespace Tierline.Management.Events;

/// <summary>Follows the runtime's events, in order of time, to the regions that the first whole collection leaves.</summary>
internal sealed class RegionListing
{
    public const string Provider = "Microsoft-Windows-DotNETRuntime";

    /// <summary>GC and GCHeapSurvivalAndMovement.</summary>
    public const long Keywords = 0x1 | 0x40_0000;

    /// <summary>GCStart, GCRestartEEEnd and GCGenerationRange.</summary>
    public const int Start = 1, Resumed = 3, Range = 23;

    private readonly Dictionary<long, GcRegion> _regions = [];
    private bool _hasStarted;

    /// <summary>In order of address. Null until a collection has been seen from its start to its end.</summary>
    public List<GcRegion>? Regions { get; private set; }

    public static bool Needs(int eventId) => eventId is Start or Resumed or Range;

    public static GcRegion? Parse(ReadOnlySpan<byte> payload) => payload.Length < 1 + nint.Size + (2 * sizeof(long))
        ? null
        : Describe(payload[0], MemoryMarshal.Read<nint>(payload[1..]), MemoryMarshal.Read<ulong>(payload[(1 + nint.Size)..]),
            MemoryMarshal.Read<ulong>(payload[(1 + nint.Size + sizeof(long))..]));

    public static GcRegion Describe(byte generation, nint start, ulong used, ulong reserved) =>
        new(generation, new AddressRange(start, (long)used), start + (long)reserved);

    public void Note(int eventId, GcRegion? listed)
    {
        if (eventId == Start)
        {
            // The events may have been turned on in the middle of an earlier list.
            _hasStarted = true;
            _regions.Clear();
        }
        else if (listed is { } region)
        {
            // A collection lists them all when it begins, and again when it ends.
            if (_regions.ContainsKey(region.Used.Start))
            {
                _regions.Clear();
            }

            _regions[region.Used.Start] = region;
        }
        else if (eventId == Resumed && _hasStarted && _regions.Values.Any(each => each.Generation == GcRegion.PinnedHeap))
        {
            Regions ??= [.. _regions.Values.OrderBy(each => each.Used.Start)];
        }
    }
}
