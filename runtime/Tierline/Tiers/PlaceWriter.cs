using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>Gives places the bytes of their granules, while all threads run.</summary>
/// <remarks>
/// A private mapping shows whatever its file holds, but for the pages that it has copied. So a page of the file is written only
/// if nothing can see it. For someone else's memory, a look in a pause has to confirm that.
/// </remarks>
internal sealed class PlaceWriter(Kernel kernel, StorageFile file, Remapper remapper)
{
    private const string InUse = "a child of fork, or a mapping that its owner moved, still uses its place in the storage file";

    // A blocking collection writes its marks to every page, and takes them off again. So many pages of the process's own are
    // compared with the file first. If nearly all are alike, nothing is written, and the pause carries the others over.
    private const int PagesWorthARead = 64;

    /// <summary>Writes a range's pending granules, and marks as skipped those that it could not. Returns why, if any.</summary>
    public string? Write(AddressRange range, Span<RemapState> states, MemoryMaps maps)
    {
        Span<Remap> looks = stackalloc Remap[states.Length], alike = stackalloc Remap[states.Length];
        Span<int> own = stackalloc int[states.Length];
        int index = 0;
        foreach (AddressRange granule in range.CutAt(Granule.LiveBytes))
        {
            bool needsLook = states[index] == RemapState.Pending && file.IsForeign
                && file.Places[granule] is PlaceUse.Doubtful or PlaceUse.Private;
            own[index] = needsLook ? CountOwnPages(granule) : 0;
            alike[index] = new Remap { Target = granule, State = own[index] > PagesWorthARead ? default : RemapState.Skipped };
            looks[index++] = new Remap { Target = granule, State = needsLook ? RemapState.Pending : RemapState.Done };
        }

        remapper.Compare(range, alike);
        for (index = 0; index < states.Length; index++)
        {
            bool isInFile = alike[index].State == RemapState.Done && own[index] - alike[index].Shown <= Filer.StrayOwnPages;
            looks[index].State = isInFile ? RemapState.Skipped : looks[index].State;
        }

        // A child that is forked after the second question sees no more than the process did at the look.
        remapper.Look(MayHaveChild() ? [] : looks);
        bool mayHaveChild = MayHaveChild();
        string? problem = null;
        for (index = 0; index < states.Length; index++)
        {
            AddressRange granule = looks[index].Target;
            bool isInUse = looks[index].State == RemapState.Gone || (mayHaveChild && file.Places[granule] != PlaceUse.Empty);
            if (states[index] != RemapState.Pending || looks[index].State == RemapState.Skipped)
            {
                continue;
            }

            if (isInUse || looks[index].State != RemapState.Done)
            {
                (states[index], problem) = (RemapState.Skipped, isInUse ? InUse : problem);
            }
            else if (Write(looks[index], alike[index], maps) is { } refusal)
            {
                (states[index], problem) = (RemapState.Skipped, refusal);
            }
        }

        return problem;
    }

    // A child sees the writes to a shared file's memory anyway.
    private bool MayHaveChild() => !file.IsShared && ProcessWide.Current.Forks.MayHaveChild(kernel);

    private int CountOwnPages(AddressRange granule)
    {
        Span<bool> isOwn = stackalloc bool[(int)(granule.Length / Kernel.PageBytes)];
        return kernel.PageMap.TryFindPrivate(granule, isOwn) ? isOwn.Count(true) : 0;
    }

    // Which pages need writing is a guess, and the pause that replaces the mapping compares them all.
    private string? Write(in Remap look, in Remap alike, MemoryMaps maps)
    {
        AddressRange granule = look.Target;
        Span<bool> written = stackalloc bool[(int)(granule.Length / Kernel.PageBytes)], cleared = stackalloc bool[written.Length];
        if (file.Identity is null || !kernel.PageMap.TryFindPrivate(granule, written))
        {
            return "/proc/self/pagemap cannot be read";
        }

        long covered = granule.Start;
        foreach (MapEntry entry in maps.Overlapping(granule))
        {
            AddressRange piece = entry.Range.Intersect(granule);
            bool isInPlace = file.IsInPlace(entry);
            bool isKnown = entry.IsAnonymous || isInPlace || SpillSpace.IsNameless(entry);
            if (piece.Start > covered || !entry.IsPrivateData || !isKnown)
            {
                break;
            }

            // Pages that were never touched are not written, so their place has to read as zeros; but a shared file must keep its
            // blocks. An earlier file, or another place of this one, has pages that this place lacks.
            var pages = new Range(PageOf(piece.Start), PageOf(piece.End));
            cleared[pages].Fill(!isInPlace && !file.IsShared);
            written[entry.IsAnonymous || isInPlace ? ..0 : pages].Fill(true);
            covered = Math.Max(covered, piece.End);
        }

        if (covered < granule.End)
        {
            return "it is not all private, writable memory";
        }

        for (int page = 0; page < written.Length; page++)
        {
            bool isThere = look.Shows(page) || alike.Shows(page);
            (written[page], cleared[page]) = (written[page] && !isThere, cleared[page] && !isThere);
        }

        return Clear(granule, cleared) ?? Copy(granule, written);

        int PageOf(long address) => (int)((address - granule.Start) / Kernel.PageBytes);
    }

    private string? Clear(AddressRange granule, ReadOnlySpan<bool> pages)
    {
        foreach (AddressRange run in PageRuns.Of(granule, pages, value: true))
        {
            string? problem = file.Places[granule] == PlaceUse.Empty ? TakePlace(granule)
                : file.PunchHole(run) is not Errno.None and var error ? StorageFile.Failure(error)
                : null;
            if ((problem ??= file.Reserve(run)) is not null)
            {
                return problem;
            }
        }

        return file.Places[granule] == PlaceUse.Empty ? InUse : null;
    }

    private string? TakePlace(AddressRange granule)
    {
        StorageDirectory directory = file.Directory!;
        if (file.Places.Take(Granule.LiveBytes, directory.LimitBytes) == 0)
        {
            return directory.LimitProblem;
        }

        file.Places.Set(granule, PlaceUse.Stale);
        return null;
    }

    private string? Copy(AddressRange granule, ReadOnlySpan<bool> pages)
    {
        // The kernel frees one huge page in a tenth of the time that it takes for small ones, and it does that in the pause.
        if (granule.Length == SystemSettings.HugePageBytes && file.StateOf(granule) == GranuleState.Anonymous
            && pages.Count(true) > pages.Length / 2 && AddressSpace.Collapse(kernel, granule) == Errno.Invalid
            && AddressSpace.AdviseHuge(kernel, granule) == Errno.None)
        {
            AddressSpace.Collapse(kernel, granule);
        }

        foreach (AddressRange run in PageRuns.Of(granule, pages, value: true))
        {
            if (file.Write(run) is not Errno.None and var error)
            {
                return StorageFile.Failure(error);
            }
        }

        return null;
    }
}
