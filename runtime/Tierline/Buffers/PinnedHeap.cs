using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Tierline.Platform;

namespace Tierline.Buffers;

/// <summary>
/// Tells arrays of the pinned heap from others. The runtime has no call for that, and reports both that heap and the
/// large-object heap as generation 2, so it takes <see cref="GcRegions"/>.
/// </summary>
internal static class PinnedHeap
{
    public static unsafe long AddressOf<T>(T[] array) => (long)Unsafe.AsPointer(ref MemoryMarshal.GetArrayDataReference(array));

    /// <summary>
    /// True only if that is certain. A wrong guess the other way is harmless: tracking ends if the array moves.
    /// </summary>
    public static bool IsCertainlyMovable<T>(T[] array)
    {
        var first = new AddressRange(AddressOf(array), 1);
        return GC.GetGeneration(array) < GC.MaxGeneration
            || GcRegions.List()?.Exists(each => each.Generation != GcRegion.PinnedHeap && each.Used.Contains(first)) == true;
    }
}
