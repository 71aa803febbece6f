using Microsoft.Win32.SafeHandles;
using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>A sparse, nameless file with a fixed place for each granule of some private memory.</summary>
/// <remarks>
/// A private mapping shows whatever its file holds, but for the pages that it has copied. So a page of the file is written or
/// freed only if nothing can see it. A reading of <c>/proc</c> tells that of a buffer, whose mappings change only under its own
/// lock. Other owners move theirs at any time, so there it is a guess, which a look in a pause has to confirm. Either way, no
/// child of a fork may be alive. Closing the file is always safe, since the kernel keeps it for as long as any part is mapped.
/// Callers serialise all that changes it.
/// </remarks>
internal sealed class SpillFile : IDisposable
{
    private const string InUse = "a child of fork, or a mapping that its owner moved, still uses its place in the storage file";

    private readonly Kernel _kernel;
    private readonly Pauser _pauser;
    private readonly StorageDirectory _directory;
    private readonly SafeFileHandle _file;
    private readonly long _origin;
    private readonly bool _isOfBuffer;
    private readonly SpillPlaces _places = new();
    private int _chargedMappings;

    public SpillFile(Kernel kernel, Pauser pauser, StorageDirectory directory, SafeFileHandle file, long origin, bool isOfBuffer)
    {
        (_kernel, _pauser, _directory, _file, _origin, _isOfBuffer) = (kernel, pauser, directory, file, origin, isOfBuffer);
        Remapper = new Remapper(kernel, pauser, file, origin);
        FileBacking.CountOpenFiles(+1);
    }

    public Remapper Remapper { get; }

    /// <summary>Whether it holds space that may be of no more use.</summary>
    public bool HasLeftovers => _places.Count(PlaceUse.Doubtful) + _places.Count(PlaceUse.Stale) > 0;

    /// <summary>Whether any granule of a range is mapped from the file.</summary>
    public bool Maps(AddressRange range)
    {
        foreach (AddressRange granule in range.CutAt(Granule.LiveBytes))
        {
            if (_places[granule] == PlaceUse.Mapped)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Writes a range's pending granules, and maps the file over them. Returns why it could not write any.</summary>
    public string? Take(AddressRange range, Span<RemapState> states, MemoryMaps maps, PauseJob job, Witness witness)
    {
        Span<Remap> looks = stackalloc Remap[states.Length];
        int index = 0;
        foreach (AddressRange granule in range.CutAt(Granule.LiveBytes))
        {
            bool needsLook = states[index] == RemapState.Pending && !_isOfBuffer && _places[granule] >= PlaceUse.Doubtful;
            looks[index++] = new Remap { Target = granule, State = needsLook ? RemapState.Pending : RemapState.Done };
        }

        // A child that is forked after the second question sees no more than the process did at the look.
        Remapper.Look(ForkWatch.MayHaveChild(_kernel) ? [] : looks);
        bool mayHaveChild = ForkWatch.MayHaveChild(_kernel);
        string? problem = null;
        for (index = 0; index < states.Length; index++)
        {
            AddressRange granule = looks[index].Target;
            bool isInUse = looks[index].State == RemapState.Gone || (mayHaveChild && _places[granule] != PlaceUse.Empty);
            if (states[index] == RemapState.Pending && (isInUse || looks[index].State != RemapState.Done))
            {
                (states[index], problem) = (RemapState.Skipped, isInUse ? InUse : problem);
            }
            else if (states[index] == RemapState.Pending && Write(looks[index], maps) is { } refusal)
            {
                (states[index], problem) = (RemapState.Skipped, refusal);
            }
        }

        Errno error = states.HasPending() ? _kernel.Flush(_file) : Errno.None;
        if (error == Errno.None && states.HasPending())
        {
            Map(range, states, job, witness);
        }

        Charge(maps);
        FreeStale();
        return error == Errno.None ? problem : Failure(error);
    }

    /// <summary>Gives back the space of what the process no longer maps.</summary>
    /// <param name="isFinal">Whether a pause is to be made now or never, whatever the slowdown has left.</param>
    public void Reconcile(bool isFinal = false)
    {
        Review();

        // Closing a file frees all of it, if nothing is mapped.
        if (_places.Count(PlaceUse.Doubtful) > 0 && !ForkWatch.MayHaveChild(_kernel)
            && (isFinal ? _places.Count(PlaceUse.Mapped) > 0 : _pauser.Wait() == TimeSpan.Zero) && _pauser.IsPossible())
        {
            Confirm();
            FreeStale();
        }
    }

    /// <summary>Brings what it believes to be mapped up to date with a reading of the mappings. It makes no pause.</summary>
    public void Review()
    {
        using MemoryMaps? maps = _places.IsEmpty ? null : MemoryMaps.Read(_kernel);
        if (maps is null || Remapper.Identity is not { } identity)
        {
            return;
        }

        HashSet<long> mapped = [];
        foreach (MapEntry entry in maps.Entries.Where(entry => entry.File == identity))
        {
            foreach (AddressRange place in (entry.Range with { Start = _origin + entry.Offset }).CutAt(Granule.LiveBytes))
            {
                mapped.Add(AddressRange.AlignDown(place.Start, Granule.LiveBytes));
            }
        }

        foreach (AddressRange granule in _places.List(PlaceUse.Mapped).Concat(_places.List(PlaceUse.Doubtful)))
        {
            _places[granule] = mapped.Contains(granule.Start) ? PlaceUse.Mapped
                : _isOfBuffer ? PlaceUse.Stale
                : PlaceUse.Doubtful;
        }

        Charge(maps);
        FreeStale();
    }

    public long DataBytes(AddressRange range) => _kernel.DataBytes(_file, range.Start - _origin, range.Length);

    public void DropCache(AddressRange range) => _kernel.DropCache(_file, range.Start - _origin, range.Length);

    public void Dispose()
    {
        _file.Dispose();
        _places.Dispose();
        MappingBudget.Charge(-_chargedMappings);
        FileBacking.CountOpenFiles(-1);
    }

    private static string Failure(Errno error) => $"writing to the storage file failed ({error.Describe()})";

    // Which pages need writing is a guess, and the pause that replaces the mapping compares them all.
    private string? Write(in Remap look, MemoryMaps maps)
    {
        AddressRange granule = look.Target;
        Span<bool> written = stackalloc bool[(int)(granule.Length / Kernel.PageBytes)], cleared = stackalloc bool[written.Length];
        if (Remapper.Identity is null || !_kernel.PageMap.TryFindPrivate(granule, written))
        {
            return "/proc/self/pagemap cannot be read";
        }

        long covered = granule.Start;
        foreach (MapEntry entry in maps.Overlapping(granule))
        {
            AddressRange piece = entry.Range.Intersect(granule);
            if (piece.Start > covered || !entry.IsPrivateData || !(entry.IsAnonymous || SpillSpace.IsNameless(entry)))
            {
                break;
            }

            // Pages that were never touched are not written, so their place has to read as zeros. An earlier file, or another
            // place of this one, has pages that this place lacks.
            var pages = new Range(PageOf(piece.Start), PageOf(piece.End));
            cleared[pages].Fill(!Remapper.IsInPlace(entry));
            written[entry.IsAnonymous || Remapper.IsInPlace(entry) ? ..0 : pages].Fill(true);
            covered = Math.Max(covered, piece.End);
        }

        for (int page = 0; page < written.Length; page++)
        {
            (written[page], cleared[page]) = (written[page] && !look.Shows(page), cleared[page] && !look.Shows(page));
        }

        if (covered < granule.End)
        {
            return "it is not all private, writable memory";
        }

        foreach (AddressRange run in PageRuns.Of(granule, cleared, value: true))
        {
            if (Clear(run) is { } problem)
            {
                return problem;
            }
        }

        // The kernel frees one huge page in a tenth of the time that it takes for small ones, and it does that in the pause.
        if (granule.Length == SystemSettings.HugePageBytes && _places[granule] != PlaceUse.Mapped
            && written.Count(true) > written.Length / 2 && AddressSpace.Collapse(_kernel, granule) == Errno.Invalid
            && AddressSpace.AdviseHuge(_kernel, granule) == Errno.None)
        {
            AddressSpace.Collapse(_kernel, granule);
        }

        return _places[granule] == PlaceUse.Empty ? InUse
            : Remapper.Write(granule, written) is not Errno.None and var error ? Failure(error)
            : null;

        int PageOf(long address) => (int)((address - granule.Start) / Kernel.PageBytes);
    }

    private string? Clear(AddressRange run)
    {
        if (_places[run] == PlaceUse.Empty)
        {
            if (!_places.TryAdd(run, _directory.LimitBytes))
            {
                return _directory.LimitProblem;
            }
        }
        else if (_kernel.PunchHole(_file, run.Start - _origin, run.Length) is not Errno.None and var error)
        {
            return Failure(error);
        }

        return _directory.Reserve(_file, run.Start - _origin, run.Length);
    }

    // A place counts as mapped from before the pause, so that no exception can leave it mapped and forgotten.
    private void Map(AddressRange range, Span<RemapState> states, PauseJob job, Witness witness)
    {
        Span<PlaceUse> before = stackalloc PlaceUse[states.Length];
        int index = 0;
        foreach (AddressRange granule in range.CutAt(Granule.LiveBytes))
        {
            before[index] = _places[granule];
            _places[granule] = states[index] == RemapState.Pending ? PlaceUse.Mapped : before[index];
            index++;
        }

        Remapper.ToFile(range, states, job, witness);
        index = 0;
        foreach (AddressRange granule in range.CutAt(Granule.LiveBytes))
        {
            _places[granule] = states[index] is RemapState.Done or RemapState.InDoubt ? PlaceUse.Mapped : before[index];
            index++;
        }
    }

    private void Confirm()
    {
        foreach (AddressRange[] granules in _places.List(PlaceUse.Doubtful).Chunk(PauseHelper.MaxRemaps))
        {
            Remap[] looks = Array.ConvertAll(granules, granule => new Remap { Target = granule });
            Remapper.Look(looks);
            foreach (Remap look in looks.Where(look => look.State != RemapState.Pending))
            {
                _places[look.Target] = look is { State: RemapState.Done, IsFiled: false } ? PlaceUse.Stale : PlaceUse.Mapped;
            }
        }
    }

    private void FreeStale()
    {
        foreach (AddressRange granule in _places.Count(PlaceUse.Stale) == 0 || ForkWatch.MayHaveChild(_kernel)
            ? []
            : _places.List(PlaceUse.Stale))
        {
            bool isFreed = _kernel.PunchHole(_file, granule.Start - _origin, granule.Length) == Errno.None;
            _places[granule] = isFreed ? PlaceUse.Empty : PlaceUse.Stale;
        }
    }

    // The kernel does not join mappings that were made apart and have pages of their own. A gap between two is one more.
    private void Charge(MemoryMaps maps)
    {
        (int count, long end) = (0, 0);
        foreach (MapEntry entry in maps.Entries.Where(entry => entry.File == Remapper.Identity))
        {
            (count, end) = (count + (entry.Range.Start == end ? 1 : 2), entry.Range.End);
        }

        MappingBudget.Charge(count - _chargedMappings);
        _chargedMappings = count;
        if (!_isOfBuffer)
        {
            LibcHook.Find(_kernel, out _)?.AllowMappings(MappingBudget.ForDiscards);
        }
    }
}
