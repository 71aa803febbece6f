using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tracking;

/// <summary>
/// Begins the watches of blocks and of pages, by clearing their accessed bits with <c>MADV_COLD</c>. Every access sets them
/// again, by spans, native code and the kernel too, and <see cref="BitReader"/> reads them.
/// </summary>
internal sealed class BitClearer(Kernel kernel)
{
    /// <summary>Why accessed bits could not be cleared at the last try; null if they could.</summary>
    public string? Problem { get; private set; }

    /// <summary>Clears the bits of a granule whose page watch begins anew, or whose pages a move has touched.</summary>
    public void ArmPages(Region region, int index, TimeSpan now, int fullCollections)
    {
        ref Granule granule = ref region.Granules[index];
        if ((granule.Pages.NeedsClear || granule.IsDisturbed) && granule.IsSettled
            && kernel.Advise(region.RangeOf(index), Advice.Cold) == Errno.None)
        {
            granule.Edit(Tracker.Role).IsDisturbed = false;
            granule.Pages.Restart(now, fullCollections);
        }
    }

    /// <summary>Gives each block's watch a mapping of its own, and clears the bits of those that have just begun.</summary>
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
        Problem = error == Errno.None ? null : $"madvise(MADV_COLD) failed ({error.Describe()})";
        return error == Errno.None;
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

    private void MarkNext(Region region, Run run, ref bool marked)
    {
        if (!run.IsEmpty)
        {
            MappingMarker.Mark(kernel, region, run, marked);
            marked = !marked;
        }
    }
}
