using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>Makes the changes of <see cref="GranuleState"/> that need a pause: into the file, and out of it.</summary>
/// <param name="kernel">The system calls.</param>
/// <param name="pauser">The heap's pauses.</param>
/// <param name="directory">Where memory that has no file gets one, at its first demotion.</param>
/// <param name="memory">The memory, which may grow.</param>
/// <param name="owner">What is known of its owner.</param>
internal sealed class Filer(Kernel kernel, Pauser pauser, StorageDirectory directory, Backing memory, Owner owner)
    : IDisposable
{
    /// <summary>Too few written pages in a granule to be worth a write and a pause.</summary>
    public const int StrayOwnPages = 4;

    // Hot records among cold ones are carried over in the pause, at a page fault each.
    private const int ChangedBytesPerGranule = 256 << 10;

    // Too few of a granule's 512 pages to hold the others back for a pause.
    private const int FewOwnPages = 64;

    private readonly OwnerCheck _check = new(kernel, pauser, memory, owner);
    private readonly SpillSpace? _space = SpillSpace.IsPossible ? owner.Space : null;
    private readonly Lock _ownGate = new();
    private volatile StorageFile? _ownFile;

    /// <summary>Null until some of the memory, or of the space that it is in, has been demoted.</summary>
    public StorageFile? File => memory.SharedFile ?? _ownFile ?? _space?.Find(memory.Range.Start);

    /// <summary>Why the last try left granules out of the file; null if it did not.</summary>
    public string? Problem { get; private set; }

    /// <summary>Whether the last try could have no pause, and so wrote nothing. The cause may be gone at any time.</summary>
    public bool IsObstructed { get; private set; }

    private Lock Gate => _space?.Gate ?? _ownGate;

    /// <summary>Whether most of what a range has in DRAM can leave with no pause, since it is the file's.</summary>
    public bool IsMostlyFiled(AddressRange range)
    {
        foreach (AddressRange granule in range.CutAt(Granule.LiveBytes))
        {
            if (_space is null || CountOwnPages(granule) > FewOwnPages)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Makes granules mappings of the file, with no page of their own but those that are being written.</summary>
    public void PutInFile(AddressRange range)
    {
        using Lock.Scope held = Gate.EnterScope();
        Span<RemapState> states = stackalloc RemapState[Remapper.GranulesIn(range)];
        int index = 0;
        foreach (AddressRange granule in range.CutAt(Granule.LiveBytes))
        {
            states[index++] = NeedsFiling(granule) ? RemapState.Pending : RemapState.Skipped;
        }

        using MemoryMaps? maps = states.HasPending() ? MemoryMaps.Read(kernel) : null;
        if (maps is not null)
        {
            string? obstacle = pauser.FindObstacle();
            IsObstructed = obstacle is not null || pauser.IsBackingOff;
            Problem = obstacle is not null ? $"no pause is possible: {obstacle}"
                : (IsObstructed ? null : FindObjection(range, maps, out PauseJob job) ?? WriteAndMap(range, states, maps, job))
                    ?? (pauser.Failure is { } failure ? $"pauses are given up: {failure}" : null);
        }
    }

    /// <summary>Copies private granules to anonymous huge pages. False if any is left.</summary>
    public bool Restore(AddressRange range)
    {
        using Lock.Scope held = Gate.EnterScope();
        bool isDone = true;
        if (File is { Problem: null } file)
        {
            foreach (AddressRange part in new FiledParts(file, range))
            {
                isDone &= !file.NeedsPause(part) || Restore(file, part);
            }
        }

        return isDone;
    }

    /// <summary>Gives back a sparse file's space that is of no more use, and the cached pages that writes have copied.</summary>
    public void Tidy(bool isUrgent)
    {
        using Lock.Scope held = Gate.EnterScope();
        if (File is { IsShared: false } file)
        {
            if (file.Reclaimer.HasLeftovers)
            {
                file.Reclaimer.Reconcile(pauser, isUrgent);
            }

            file.DropCache(memory.Range);
        }
    }

    /// <summary>What is still mapped from the file stays so, and the kernel frees the file with the last of it.</summary>
    public void Dispose()
    {
        _ownFile?.Reclaimer.ReconcileLast(pauser);
        _ownFile?.Dispose();
        _ownFile = null;
    }

    // A whole process has stray writes everywhere, and its pauses are needed for what is not in the file at all.
    private bool NeedsFiling(AddressRange granule)
    {
        if (memory.SharedFile is { } shared)
        {
            return shared is { Problem: null, HasLostBlocks: false } && shared.NeedsPause(granule);
        }

        int own = CountOwnPages(granule);
        return _space is null ? own > 0 : own > FewOwnPages || (own > StrayOwnPages && pauser.Wait() == TimeSpan.Zero);
    }

    // All, if it is not in the file.
    private int CountOwnPages(AddressRange granule)
    {
        Span<bool> isOwn = stackalloc bool[(int)(granule.Length / Kernel.PageBytes)];
        return File?.StateOf(granule) == GranuleState.Private && kernel.PageMap.TryFindPrivate(granule, isOwn)
            ? isOwn.Count(true)
            : int.MaxValue;
    }

    private string? FindObjection(AddressRange range, MemoryMaps maps, out PauseJob job)
    {
        // Locked memory refuses this advice, and a new mapping would not be locked.
        job = default;
        return kernel.Advise(range, Advice.Cold) == Errno.Invalid ? "it is locked in memory"
            : ProcessWide.Current.Mappings.Spare < 4 ? ProcessWide.Current.Mappings.Shortage
            : _check.FindObjection(range, maps, out job) ?? (File is null ? Open() : null);
    }

    private string? Open()
    {
        bool isForeign = owner.Kind != RangeKind.Buffer;
        StorageFile? file = SpillSpace.Open(kernel, directory, memory.Range.Start, isForeign, out string? problem);
        if (_space is null)
        {
            _ownFile = file;
        }
        else if (file is not null)
        {
            _space.Add(memory.Range.Start, file, pauser);
        }

        return problem;
    }

    private string? WriteAndMap(AddressRange range, Span<RemapState> states, MemoryMaps maps, PauseJob job)
    {
        StorageFile file = File!;
        var remapper = new Remapper(kernel, pauser, file, memory.Kind);
        string? problem = new PlaceWriter(kernel, file, remapper).Write(range, states, maps);
        Errno error = states.HasPending() ? file.Flush(range) : Errno.None;
        if (error == Errno.None && states.HasPending())
        {
            int changedPages = file.IsShared || owner.IsIntact is not null ? 0 : ChangedBytesPerGranule / Kernel.PageBytes;
            remapper.ToFile(range, states, job with { MaxChangedPages = changedPages }, owner.Witness);
        }

        file.Reclaimer.Settle(maps);
        return error == Errno.None ? problem : StorageFile.Failure(error);
    }

    private bool Restore(StorageFile file, AddressRange part)
    {
        Span<RemapState> states = stackalloc RemapState[Remapper.GranulesIn(part)];
        int index = 0;
        foreach (AddressRange granule in part.CutAt(Granule.LiveBytes))
        {
            states[index++] = file.StateOf(granule) == GranuleState.Private ? RemapState.Pending : RemapState.Skipped;
        }

        if (pauser.IsPossible() && _check.FindObjection(part, maps: null, out PauseJob job) is null)
        {
            new Remapper(kernel, pauser, file, memory.Kind).ToAnonymous(part, states, job, owner.Witness);
        }

        return !states.HasPending();
    }
}
