using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tracking;

/// <summary>
/// Sees every access, by spans, native code and the kernel too, at the grain of a watch. <c>MADV_COLD</c> clears the
/// accessed bits of a range, and <c>Referenced</c> in smaps totals those that have been set since.
/// </summary>
internal sealed class AccessedBitTracker(Kernel kernel, Smaps smaps)
{
    /// <summary>Why accessed bits could not be read or cleared at the last try; null if they could.</summary>
    public string? Problem => _readProblem ?? _clearProblem;

    private string? _readProblem, _clearProblem;

    /// <summary>Gives each watched block a fresh reading, or none if the kernel's answer does not cover it exactly.</summary>
    public void Read(List<Region> regions)
    {
        long end = 0;
        foreach (Region region in regions)
        {
            foreach (ref readonly Block block in region.Blocks.All)
            {
                end = block.IsWatched ? Math.Max(end, region.RangeOf(block.Watch).End) : end;
            }
        }

        Errno error = end > 0 ? smaps.ReadBelow(end) : Errno.None;
        _readProblem = error == Errno.None ? null : $"/proc/self/smaps cannot be read ({error.Describe()})";
        foreach (Region region in regions)
        {
            foreach (ref Block block in region.Blocks.All)
            {
                block.Reading = block.IsWatched && !block.NeedsClear && !IsDisturbed(region, block.Watch)
                    ? Total(region, block.Watch)
                    : null;
            }
        }
    }

    /// <summary>Gives each watch a mapping of its own, and clears the bits of those that have just begun.</summary>
    public void Arm(Region region)
    {
        bool marked = !region.Fence.IsEmpty;
        int next = 0;
        foreach (ref readonly Block block in region.Blocks.All)
        {
            if (block.IsWatched)
            {
                MarkNext(region, Run.Between(next, block.Watch.First), ref marked);
                MarkNext(region, block.Watch, ref marked);
                next = block.Watch.End;
            }
        }

        MarkNext(region, Run.Between(next, region.Granules.Length), ref marked);
        MappingMarker.MarkFence(kernel, region, marked);
        foreach (ref Block block in region.Blocks.All)
        {
            if (block.IsWatched && (block.NeedsClear || IsDisturbed(region, block.Watch)))
            {
                Clear(region, ref block);
            }
        }
    }

    private static bool IsDisturbed(Region region, Run run)
    {
        foreach (ref readonly Granule granule in region[run])
        {
            if (granule.IsDisturbed)
            {
                return true;
            }
        }

        return false;
    }

    private void MarkNext(Region region, Run run, ref bool marked)
    {
        if (!run.IsEmpty)
        {
            MappingMarker.Mark(kernel, region, run, marked);
            marked = !marked;
        }
    }

    private void Clear(Region region, ref Block block)
    {
        foreach (ref Granule granule in region[block.Watch])
        {
            granule.IsDisturbed = false;
        }

        Errno error = kernel.Advise(region.RangeOf(block.Watch), Advice.Cold);
        block.NeedsClear = error != Errno.None;
        _clearProblem = error == Errno.None ? null : $"madvise(MADV_COLD) failed ({error.Describe()})";
    }

    private Reading? Total(Region region, Run watch)
    {
        AddressRange range = region.RangeOf(watch);
        long next = range.Start, resident = 0, referenced = 0, huge = 0;
        foreach (Mapping mapping in smaps.Overlapping(range))
        {
            next = mapping.Range.Start == next ? mapping.Range.End : -1;
            resident += mapping.ResidentBytes;
            referenced += mapping.ReferencedBytes;
            huge += mapping.HugeBytes;
        }

        if (next != range.End)
        {
            MappingMarker.Forget(region);
            return null;
        }

        return new Reading(resident, referenced, huge);
    }
}
