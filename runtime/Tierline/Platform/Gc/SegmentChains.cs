namespace Tierline.Platform;

/// <summary>The segments of a GC without regions. Each begins with its description, which names the next of its heap.</summary>
/// <param name="memory">The process's memory.</param>
/// <param name="mappings">Where segments may begin. The first of each heap is among them, and is never freed.</param>
internal sealed class SegmentChains(ProcessWords memory, AddressRange[] mappings) : IGcRecords
{
    // Against a loop in a chain that changed as it was read.
    private const int MostSegments = 4096;

    private readonly long[] _firsts = FindFirsts(memory, mappings);

    public void Read(ProcessWords memory, MemoryMaps maps, List<GcRegion> regions)
    {
        foreach (long first in _firsts)
        {
            for (long at = first; regions.Count < MostSegments && At(memory, at) is { } segment; at = segment.Next)
            {
                regions.Add(segment.ToRegion());
            }
        }

        regions.Sort(static (one, other) => one.Used.Start.CompareTo(other.Used.Start));
    }

    private static HeapSegment? At(ProcessWords memory, long address) =>
        HeapSegment.At(memory, address) is { IsSound: true, Allocated: > 0 } segment && segment.Start == address ? segment : null;

    private static long[] FindFirsts(ProcessWords memory, AddressRange[] mappings)
    {
        HeapSegment[] found = [.. mappings.Select(mapping => At(memory, mapping.Start)).OfType<HeapSegment>()];
        return [.. found.Select(segment => segment.Start).Except(found.Select(segment => segment.Next))];
    }
}
