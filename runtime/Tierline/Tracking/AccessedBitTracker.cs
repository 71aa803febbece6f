using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tracking;

/// <summary>
/// Sees every access, by spans, native code and the kernel too. <c>MADV_COLD</c> clears the accessed bits of a range, and
/// <c>Referenced</c> in smaps totals those that have been set since. Only a block that is partly touched is read granule
/// by granule.
/// </summary>
internal sealed class AccessedBitTracker(Kernel kernel, Smaps smaps)
{
    private readonly GranuleIsolator _isolator = new(kernel, smaps);
    private string? _readProblem, _clearProblem;

    /// <summary>Why accessed bits could not be read or cleared at the last try; null if they could.</summary>
    public string? Problem => _readProblem ?? _clearProblem;

    /// <summary>
    /// Gives each watched block a fresh reading, or none if the kernel's answer does not cover it exactly, and sets
    /// <see cref="Granule.WasTouched"/> in blocks that are watched whole. The regions must be armed again afterwards.
    /// </summary>
    /// <returns>The pages whose bits the application has had to set again since the last reading.</returns>
    public long Read(List<Region> regions)
    {
        long end = 0, touched = 0;
        foreach (Region region in regions)
        {
            foreach (ref readonly Block block in region.Blocks.All)
            {
                end = block.IsWatched ? Math.Max(end, region.RangeOf(block.Watch).End) : end;
            }
        }

        Errno error = smaps.ReadBelow(end);
        _readProblem = error == Errno.None ? null : $"/proc/self/smaps cannot be read ({error.Describe()})";
        foreach (Region region in regions)
        {
            foreach (ref Block block in region.Blocks.All)
            {
                block.Reading = block.IsWatched && !block.NeedsClear ? ReadBlock(region, block) : null;
                touched += CountTouches(region, ref block);
            }
        }

        // What cannot be read counts as touched. A move's own touches do not count, but what came to DRAM was wanted there.
        _isolator.Read(static (region, index, mapping) =>
        {
            ref Granule granule = ref region.Granules[index];
            granule.Edit(Tracker.Role).WasTouched = granule.IsDisturbed ? granule.Level == 0
                : granule.WasUnmapped ? mapping is not { ResidentBytes: 0 }
                : mapping is not { ReferencedBytes: 0 };
        });
        return touched;
    }

    /// <summary>Gives each watch a mapping of its own, and clears the bits of those that have just begun.</summary>
    public void Arm(Region region, IUnmapper? unmapper = null)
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
            if (block.NeedsClear)
            {
                block.NeedsClear = !TryClear(region, block.Watch, unmapper);
                block.IdleBytes = kernel.ResidentBytes(region.RangeOf(block.Watch));
            }
            else if (block.IsWatched && unmapper is { DistrustsBits: true })
            {
                Unmap(region, block.Watch, unmapper);
            }

            for (Run run = NextDisturbed(region, block.Watch); !run.IsEmpty;
                run = NextDisturbed(region, Run.Between(run.End, block.Watch.End)))
            {
                TryClear(region, run, unmapper);
            }
        }
    }

    /// <summary>It passes over granules whose pages are watched, since that watch clears them in its own time.</summary>
    public bool TryClear(Region region, Run run, IUnmapper? unmapper = null)
    {
        Errno error = Errno.None;
        for (int first = run.First, end; first < run.End; first = end + 1)
        {
            for (end = first; end < run.End && !region.Granules[end].Pages.IsActive; end++)
            {
                ref Granule granule = ref region.Granules[end];
                ref GranuleObservation seen = ref granule.Edit(Tracker.Role);
                (seen.IsDisturbed, seen.IsBlind, seen.WasUnmapped) = (false, false, false);
            }

            error = end > first && error == Errno.None
                ? kernel.Advise(region.RangeOf(Run.Between(first, end)), Advice.Cold)
                : error;
        }

        Unmap(region, unmapper is null ? default : run, unmapper!);
        _clearProblem = error == Errno.None ? null : $"madvise(MADV_COLD) failed ({error.Describe()})";
        return error == Errno.None;
    }

    // Pages that are new have their bits set too, and cost nothing. So only a fall in the idle ones counts.
    private static long CountTouches(Region region, ref Block block)
    {
        if (block.Reading is not { } reading)
        {
            return 0;
        }

        long idle = reading.ResidentBytes - reading.ReferencedBytes;
        long bytes = Math.Clamp(block.IdleBytes - idle, 0, reading.ReferencedBytes);
        block.IdleBytes = idle;
        return bytes / (reading.IsMostlySmallPages ? region.PageBytes : region.GranuleBytes);
    }

    private static void Unmap(Region region, Run run, IUnmapper unmapper)
    {
        for (int index = run.First; index < run.End; index++)
        {
            ref Granule granule = ref region.Granules[index];
            granule.Edit(Tracker.Role).WasUnmapped = granule.WasUnmapped
                || (granule is { Level: 0, Pages.IsActive: false } && unmapper.TryUnmap(region.RangeOf(index)));
        }
    }

    private static Run NextDisturbed(Region region, Run within)
    {
        int first = within.First;
        while (first < within.End && !region.Granules[first].IsDisturbed)
        {
            first++;
        }

        int end = first;
        while (end < within.End && region.Granules[end].IsDisturbed)
        {
            end++;
        }

        return Run.Between(first, end);
    }

    private Reading? ReadBlock(Region region, in Block block)
    {
        AddressRange range = region.RangeOf(block.Watch);
        bool isDisturbed = !NextDisturbed(region, block.Watch).IsEmpty;
        if (smaps.Total(range) is not { } total)
        {
            MappingMarker.Forget(region);
            return null;
        }

        int unmapped = 0;
        foreach (ref readonly Granule granule in region[block.Watch])
        {
            unmapped += granule.WasUnmapped ? 1 : 0;
        }

        // Where only some were unmapped, a page that is mapped is reason to look at each granule.
        total.ReferencedBytes = unmapped > 0 ? total.ResidentBytes : total.ReferencedBytes;
        isDisturbed |= block.IsWatchedWhole && unmapped > 0 && unmapped < block.Watch.Count;

        // The first and last granules of a region may be short.
        long shortest = Math.Min(region.RangeOf(block.Run.First).Length, region.RangeOf(block.Run.End - 1).Length);
        if (block.IsWatchedWhole
            && (isDisturbed || (total.ReferencedBytes > 0 && range.Length - total.ReferencedBytes >= shortest)))
        {
            _isolator.Add(region, block.Run);
        }

        foreach (ref Granule granule in block.IsWatchedWhole ? region[block.Run] : default)
        {
            granule.Edit(Tracker.Role).WasTouched = total.ReferencedBytes > 0;
        }

        return isDisturbed && !block.IsWatchedWhole
            ? null
            : new Reading(total.ResidentBytes, total.ReferencedBytes, total.HugeBytes);
    }

    private void MarkNext(Region region, Run run, ref bool marked)
    {
        if (!run.IsEmpty)
        {
            MappingMarker.Mark(kernel, region, run, marked);
            marked = !marked;
        }
    }
}
