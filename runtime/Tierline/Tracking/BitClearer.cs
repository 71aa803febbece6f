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
    public void ArmPages(Marks marks, int index, TimeSpan now, int fullCollections)
    {
        Region region = marks.Region;
        if ((region.Watches[index].NeedsClear || marks[index].IsDisturbed) && region.Granules[index].IsSettled
            && kernel.Advise(region.RangeOf(index), Advice.Cold) == Errno.None)
        {
            marks[index].IsDisturbed = false;
            region.Watches[index].Restart(now, fullCollections);
        }
    }

    /// <summary>Gives each block's watch a mapping of its own, and clears the bits of those that have just begun.</summary>
    public void Arm(Marks marks, IUnmapper? unmapper = null)
    {
        Region region = marks.Region;
        bool marked = !region.Fence.IsEmpty;
        int next = 0;
        foreach (ref readonly Block block in region.Blocks.All)
        {
            if (block.IsWatched)
            {
                MarkNext(marks, Run.Between(next, block.Watch.First), ref marked);
                MarkNext(marks, block.Watch, ref marked);
                next = block.Watch.End;
            }
        }

        MarkNext(marks, Run.Between(next, region.Granules.Length), ref marked);
        marks.SetFence(marked);
        foreach (ref Block block in region.Blocks.All)
        {
            if (block.NeedsClear)
            {
                block.NeedsClear = !TryClear(marks, block.Watch, unmapper);
                block.IdleBytes = kernel.ResidentBytes(region.RangeOf(block.Watch));
            }
            else if (block.IsWatched && unmapper is { DistrustsBits: true })
            {
                Unmap(marks, block.Watch, unmapper);
            }

            for (Run run = NextDisturbed(marks, block.Watch); !run.IsEmpty;
                run = NextDisturbed(marks, Run.Between(run.End, block.Watch.End)))
            {
                TryClear(marks, run, unmapper);
            }
        }
    }

    /// <summary>It passes over granules whose pages are watched, since that watch clears them in its own time.</summary>
    public bool TryClear(Marks marks, Run run, IUnmapper? unmapper = null)
    {
        Region region = marks.Region;
        Errno error = Errno.None;
        for (int first = run.First, end; first < run.End; first = end + 1)
        {
            for (end = first; end < run.End && !region.Watches[end].IsActive; end++)
            {
                ref Mark seen = ref marks[end];
                (seen.IsDisturbed, seen.IsBlind, seen.WasUnmapped) = (false, false, false);
            }

            error = end > first && error == Errno.None
                ? kernel.Advise(region.RangeOf(Run.Between(first, end)), Advice.Cold)
                : error;
        }

        Unmap(marks, unmapper is null ? default : run, unmapper!);

        // Memory that its owner has just unmapped, replaced or locked says nothing of the rest.
        Problem = error is Errno.None or Errno.NoMemory || CanClearOwnPage()
            ? null
            : $"madvise(MADV_COLD) failed ({error.Describe()})";
        return error == Errno.None;
    }

    private bool CanClearOwnPage()
    {
        if (kernel.Map(new(0, Kernel.PageBytes), MapKind.Reserved, out AddressRange page) != Errno.None)
        {
            return false;
        }

        Errno error = kernel.Advise(page, Advice.Cold);
        kernel.Unmap(page);
        return error == Errno.None;
    }

    private static void Unmap(Marks marks, Run run, IUnmapper unmapper)
    {
        Region region = marks.Region;
        for (int index = run.First; index < run.End; index++)
        {
            marks[index].WasUnmapped = marks[index].WasUnmapped || (region.Granules[index].Level == 0
                && !region.Watches[index].IsActive && unmapper.TryUnmap(region.RangeOf(index)));
        }
    }

    private static Run NextDisturbed(Marks marks, Run within)
    {
        int first = within.First;
        while (first < within.End && !marks[first].IsDisturbed)
        {
            first++;
        }

        int end = first;
        while (end < within.End && marks[end].IsDisturbed)
        {
            end++;
        }

        return Run.Between(first, end);
    }

    private static void MarkNext(Marks marks, Run run, ref bool marked)
    {
        if (!run.IsEmpty)
        {
            marks.Set(run, marked);
            marked = !marked;
        }
    }
}
