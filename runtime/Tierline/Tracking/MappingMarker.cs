using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tracking;

/// <summary>
/// Keeps neighbouring runs in mappings of their own, because smaps gives one total per mapping. The kernel joins
/// neighbours with equal flags, so every other run is marked with <c>MADV_DONTFORK</c>, which no access ever notices.
/// Memory that a child of <c>fork</c> may need is marked with <c>MADV_RANDOM</c> instead. Its granules on storage need
/// that advice anyway, and are without it only during a reading.
/// </summary>
internal static class MappingMarker
{
    /// <remarks>A mark that <paramref name="isBrief"/> is for one reading, and is set on storage too.</remarks>
    public static void Mark(Kernel kernel, Region region, Run run, bool marked, bool isBrief = false)
    {
        bool differs = isBrief && region.IsInherited;
        foreach (ref readonly Granule granule in region[run])
        {
            differs |= granule.IsMarked != marked;
        }

        for (Run part; differs && !run.IsEmpty; run = Run.Between(part.End, run.End))
        {
            part = region.IsInherited ? region.RunAt(run.First, run.End) : run;
            bool isRandom = IsLeftToMover(region, part.First) && !isBrief;
            Errno error = kernel.Advise(region.RangeOf(part), isRandom ? Advice.Random : AdviceFor(region, marked));
            Record(region, part, error == Errno.None && !(isBrief && region.IsInherited) ? marked : null);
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

    /// <summary>
    /// Marks pages for a moment, as far as they are the region's or its fence. <see cref="Restore"/> must follow.
    /// </summary>
    public static void MarkRange(Kernel kernel, Region region, AddressRange range, bool marked)
    {
        range = range.Intersect(AddressRange.Between(region.Range.Start, Math.Max(region.Range.End, region.Fence.End)));
        if (!range.IsEmpty)
        {
            kernel.Advise(range, AdviceFor(region, marked));
        }
    }

    /// <summary>Undoes <see cref="MarkRange"/> in a granule and beside it, as far as arming the region will not.</summary>
    public static void Restore(Kernel kernel, Region region, int granule)
    {
        region.IsFenceMarked = null;
        for (int index = Math.Max(0, granule - 1); index < Math.Min(region.Granules.Length, granule + 2); index++)
        {
            region.Granules[index].Edit(Tracker.Role).IsMarked = null;
            if (IsLeftToMover(region, index))
            {
                kernel.Advise(region.RangeOf(index), Advice.Random);
            }
        }
    }

    /// <summary>Has every mark set again at the next chance.</summary>
    public static void Forget(Region region)
    {
        Record(region, region.All, null);
        region.IsFenceMarked = null;
    }

    private static bool IsLeftToMover(Region region, int granule) =>
        region.IsInherited && region.Tiers[region.Granules[granule].Level].Kind == TierKind.Storage;

    private static Advice AdviceFor(Region region, bool marked) =>
        region.IsInherited ? (marked ? Advice.Random : Advice.Normal) : (marked ? Advice.DontFork : Advice.DoFork);

    private static void Record(Region region, Run run, bool? marked)
    {
        foreach (ref Granule granule in region[run])
        {
            granule.Edit(Tracker.Role).IsMarked = marked;
        }
    }
}
