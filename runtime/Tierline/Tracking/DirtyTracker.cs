using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tracking;

/// <summary>Finds the granules of file mappings that have been written since they were last written back.</summary>
internal sealed class DirtyTracker(Kernel kernel, Smaps smaps)
{
    private readonly GranuleIsolator _isolator = new(kernel, smaps);

    /// <summary>
    /// Sets <see cref="Granule.DirtyPages"/> on attached granules with pages in DRAM.
    /// The regions must be armed again afterwards.
    /// </summary>
    public void Read(List<Region> regions)
    {
        long end = 0;
        foreach (Region region in regions)
        {
            end = Math.Max(end, region.Range.End);
        }

        smaps.ReadBelow(end);
        foreach (Region region in regions)
        {
            for (int first = 0, index = 0; index <= region.Granules.Length; index++)
            {
                bool isKnown = index == region.Granules.Length
                    || (region.Granules[index].Edit(Tracker.Role).DirtyPages = DirtyPages(region, index)) is not null;
                if (isKnown || index - first == BlockList.MaxBlockGranules)
                {
                    _isolator.Add(region, Run.Between(first, index), Note);
                    first = isKnown ? index + 1 : index;
                }
            }
        }

        _isolator.Read();
    }

    private static void Note(Region region, int index, Mapping? mapping) =>
        region.Granules[index].Edit(Tracker.Role).DirtyPages = (ushort?)(mapping?.DirtyBytes / region.PageBytes);

    // Null if its mapping is partly dirty and reaches past it.
    private ushort? DirtyPages(Region region, int granule)
    {
        AddressRange range = region.RangeOf(granule);
        ref readonly Granule state = ref region.Granules[granule];
        return state.IsDetached || state.Level != state.Target || (state.Level > 0 && !state.Pages.IsActive) ? 0
            : smaps.Overlapping(range) is not [Mapping mapping] ? null
            : mapping.DirtyBytes == 0 ? 0
            : mapping.DirtyBytes > mapping.Range.Length - range.Length ? (ushort)region.PagesOf(granule)
            : null;
    }
}
