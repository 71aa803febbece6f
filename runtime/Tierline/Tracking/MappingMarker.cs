using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tracking;

/// <summary>
/// Keeps neighbouring runs in mappings of their own, because smaps gives one total per mapping. The kernel joins
/// neighbours with equal flags, so every other run is marked with <c>MADV_DONTFORK</c>, which no access ever notices.
/// </summary>
internal static class MappingMarker
{
    public static void Mark(Kernel kernel, Region region, Run run, bool marked)
    {
        bool differs = false;
        foreach (ref readonly Granule granule in region[run])
        {
            differs |= granule.IsMarked != marked;
        }

        if (differs)
        {
            Errno error = kernel.Advise(region.RangeOf(run), marked ? Advice.DontFork : Advice.DoFork);
            Record(region, run, error == Errno.None ? marked : null);
        }
    }

    public static void MarkFence(Kernel kernel, Region region, bool marked)
    {
        if (!region.Fence.IsEmpty && region.IsFenceMarked != marked)
        {
            Errno error = kernel.Advise(region.Fence, marked ? Advice.DontFork : Advice.DoFork);
            region.IsFenceMarked = error == Errno.None ? marked : null;
        }
    }

    /// <summary>Has every mark set again at the next chance.</summary>
    public static void Forget(Region region)
    {
        Record(region, region.All, null);
        region.IsFenceMarked = null;
    }

    private static void Record(Region region, Run run, bool? marked)
    {
        foreach (ref Granule granule in region[run])
        {
            granule.IsMarked = marked;
        }
    }
}
