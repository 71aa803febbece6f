using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Tierline.Management;

namespace Tierline.Buffers;

/// <summary>
/// Tells arrays of the pinned heap from others. The runtime has no call for that, and reports both that heap and the
/// large-object heap as generation 2, so it takes <see cref="GcRegions"/>.
/// </summary>
internal static class PinnedHeap
{
    // Asking takes a tenth of a second, so what was pinned at the last answer counts as pinned until a full collection.
    private static Answer _last = new([], -1);

    public static unsafe long AddressOf<T>(T[] array) => (long)Unsafe.AsPointer(ref MemoryMarshal.GetArrayDataReference(array));

    /// <summary>
    /// True only if that is certain. A wrong guess the other way is harmless: tracking ends if the array moves.
    /// </summary>
    public static bool IsCertainlyMovable<T>(T[] array)
    {
        long bytes = array.LongLength * Unsafe.SizeOf<T>();
        if (GC.GetGeneration(array) < GC.MaxGeneration)
        {
            return true;
        }

        var first = new AddressRange(AddressOf(array), 1);
        int collections = GC.CollectionCount(GC.MaxGeneration);
        if (bytes < ObjectHeaders.SmallestLargeObject
            || (_last is var last && last.FullCollections == collections && last.IsPinned(first)))
        {
            return false;
        }

        List<GcRegion> regions = GcRegions.List() ?? [];
        _last = new Answer(regions, collections);
        return regions.Exists(region => region.Generation != GcRegion.PinnedHeap && region.Used.Contains(first));
    }

    private sealed record Answer(List<GcRegion> Regions, int FullCollections)
    {
        public bool IsPinned(AddressRange range) => Regions.Exists(region =>
            region.Generation == GcRegion.PinnedHeap && range.Start >= region.Used.Start && range.End <= region.ReservedEnd);
    }
}
