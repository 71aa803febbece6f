using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tracking;

/// <summary>Finds the granules of file mappings that have been written since they were last written back.</summary>
internal sealed class DirtyTracker(Smaps smaps)
{
    private readonly GranuleIsolator _isolator = new(smaps);

    /// <summary>
    /// Sets <see cref="Mark.DirtyPages"/> on attached granules with pages in DRAM.
    /// The regions must be armed again afterwards.
    /// </summary>
    public void Read(List<Marks> regions)
    {
        long end = 0;
        foreach (Marks marks in regions)
        {
            end = Math.Max(end, marks.Region.Range.End);
        }

        smaps.ReadBelow(end);
        foreach (Marks marks in regions)
        {
            Region region = marks.Region;
            for (int first = 0, index = 0; index <= region.Granules.Length; index++)
            {
                bool isKnown = index == region.Granules.Length
                    || (marks[index].DirtyPages = DirtyPages(region, index)) is not null;
                if (isKnown || index - first == BlockList.MaxBlockGranules)
                {
                    _isolator.Add(marks, Run.Between(first, index), Note);
                    first = isKnown ? index + 1 : index;
                }
            }
        }

        _isolator.Read();
    }

    private static void Note(Marks marks, int index, Mapping? mapping) =>
        marks[index].DirtyPages = (ushort?)(mapping?.DirtyBytes / marks.Region.PageBytes);

    // Null if its mapping is partly dirty and reaches past it.
    private ushort? DirtyPages(Region region, int granule)
    {
        AddressRange range = region.RangeOf(granule);
        ref readonly Granule state = ref region.Granules[granule];
        return state.IsDetached || state.Level != state.Target || (state.Level > 0 && !region.Watches[granule].IsActive) ? 0
            : smaps.Overlapping(range) is not [Mapping mapping] ? null
            : mapping.DirtyBytes == 0 ? 0
            : mapping.DirtyBytes > mapping.Range.Length - range.Length ? (ushort)region.PagesOf(granule)
            : null;
    }
}
