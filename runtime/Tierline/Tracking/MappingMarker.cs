using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tracking;

/// <summary>
/// Keeps neighbouring runs in mappings of their own, because smaps gives one total per mapping. The kernel joins
/// neighbours with equal flags, so every other run is marked with <c>MADV_DONTFORK</c>, which no access ever notices.
/// Memory that a child of <c>fork</c> may need is marked with <c>MADV_RANDOM</c> instead. Its granules on storage keep
/// the advice that their mover gave them.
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

        for (Run part; differs && !run.IsEmpty; run = Run.Between(part.End, run.End))
        {
            part = region.IsInherited ? region.RunAt(run.First, run.End) : run;
            bool isLeft = region.IsInherited && region.Tiers[region.Granules[part.First].Level].Kind == TierKind.Storage;
            Errno error = isLeft ? Errno.None : kernel.Advise(region.RangeOf(part), AdviceFor(region, marked));
            Record(region, part, error == Errno.None ? marked : null);
        }
    }

    public static void MarkFence(Kernel kernel, Region region, bool marked)
    {
        if (!region.Fence.IsEmpty && region.IsFenceMarked != marked)
        {
            Errno error = kernel.Advise(region.Fence, AdviceFor(region, marked));
            region.IsFenceMarked = error == Errno.None ? marked : null;
        }
    }

    /// <summary>Has every mark set again at the next chance.</summary>
    public static void Forget(Region region)
    {
        Record(region, region.All, null);
        region.IsFenceMarked = null;
    }

    private static Advice AdviceFor(Region region, bool marked) =>
        region.IsInherited ? (marked ? Advice.Random : Advice.Normal) : (marked ? Advice.DontFork : Advice.DoFork);

    private static void Record(Region region, Run run, bool? marked)
    {
        foreach (ref Granule granule in region[run])
        {
            granule.IsMarked = marked;
        }
    }
}
