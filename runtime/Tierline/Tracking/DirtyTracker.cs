using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tracking;

/// <summary>Finds the granules of a file mapping that have been written since they were last written back.</summary>
internal sealed class DirtyTracker(Kernel kernel, Smaps smaps)
{
    public void Read(long belowAddress) => smaps.ReadBelow(belowAddress);

    /// <summary>What the last reading says of a granule; null if its mapping is partly dirty and reaches past it.</summary>
    public bool? IsDirty(Region region, int granule)
    {
        AddressRange range = region.RangeOf(granule);
        return smaps.Overlapping(range) is not [Mapping mapping] ? null
            : mapping.DirtyBytes == 0 ? false
            : mapping.Range == range || mapping.DirtyBytes > mapping.Range.Length - range.Length ? true
            : null;
    }

    /// <summary>Gives each granule of a run a mapping of its own, until the region is armed again.</summary>
    public void Isolate(Region region, Run run)
    {
        bool marked = run.First > 0 && region.Granules[run.First - 1].IsMarked == true;
        for (int index = run.First; index < Math.Min(run.End + 1, region.Granules.Length); index++)
        {
            MappingMarker.Mark(kernel, region, new Run(index, 1), marked = !marked);
        }
    }
}
