using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>Finds out whether the mapping of someone else's memory can be replaced so that its owner cannot tell.</summary>
/// <remarks>The answers may go out of date, so each comes with the job by which the helper checks it in the pause.</remarks>
internal sealed class OwnerCheck
{
    private const string OptIn = "If no code here discards pages of malloc's with madvise, add native-unchecked to MemoryKinds "
        + "(TIERLINE_MEMORY_KINDS)";

    private readonly Kernel _kernel;
    private readonly Pauser _pauser;
    private readonly Backing _memory;
    private readonly Owner _owner;

    public OwnerCheck(Kernel kernel, Pauser pauser, Backing memory, Owner owner)
    {
        (_kernel, _pauser, _memory, _owner) = (kernel, pauser, memory, owner);

        // Early, so that the next reading of the flags serves for all new ranges at once.
        _ = owner.Kind == RangeKind.Buffer ? null : Cover(out _);
    }

    /// <summary>Why a range must keep its mapping; null if it need not.</summary>
    /// <param name="range">Part of the memory.</param>
    /// <param name="maps">For a move to the file, a fresh reading of the mappings; null if the replacement is anonymous.</param>
    /// <param name="job">What the helper is to check.</param>
    public string? FindObjection(AddressRange range, MemoryMaps? maps, out PauseJob job)
    {
        job = new PauseJob(PauseTask.Replace);
        if (_owner.Kind == RangeKind.Buffer)
        {
            return null;
        }

        LibcHook? hook = Cover(out string? unhooked);
        if (maps is not null && FindUnseenDiscards(hook, unhooked, maps) is { } problem)
        {
            return problem;
        }

        GuardedRanges? guarded = _kernel.Guarded.Read(hook, range);
        job = job with { Hook = hook, FlagsReadAt = guarded?.ReadAt ?? 0 };
        return guarded is null ? "/proc/self/smaps cannot be read"
            : guarded.Value.Of(_owner.IsResetByGc).Any(each => !each.Intersect(range).IsEmpty)
                ? "it is locked, or marked as not to be dumped or forked"
            : _owner.IsIntact?.Invoke(_owner.Witness, range) == false ? "its blocks are being freed and allocated"
            : null;
    }

    private LibcHook? Cover(out string? problem)
    {
        LibcHook? hook = LibcHook.Find(_kernel, out problem);
        hook?.Cover(_memory.Range);
        return hook;
    }

    // The GC does not count on zeros after a discard, and never resizes a mapping. Without the hook, realloc could grow one that
    // holds several blocks, into the bytes of the next.
    private string? FindUnseenDiscards(LibcHook? hook, string? unhooked, MemoryMaps maps)
    {
        string? cause = !SpillSpace.IsPossible ? "there is a limit on the size of files (ulimit -f)"
            : hook is null ? unhooked
            : PutInPlace(hook);
        bool mayBeVouchedFor = _owner is { IsIntact: null, Kind: not RangeKind.Mapped };

        // A library may have been loaded since the survey.
        cause ??= _owner.Kind == RangeKind.Mapped ? _kernel.InlineCalls.FindProblem(maps) : null;
        return cause is null || _owner.IsGc || (_owner.IsUnchecked && mayBeVouchedFor) ? null
            : $"its owner's madvise and mremap cannot be seen, because {cause}"
                + (_owner.IsUnchecked || _owner.Kind == RangeKind.Mapped ? "" : $". {OptIn}");
    }

    private string? PutInPlace(LibcHook hook)
    {
        hook.AllowPauses(_pauser.Terms);
        if (hook.IsInPlace(_kernel))
        {
            return null;
        }

        Remap[] patches = hook.BeginPatching();
        _pauser.Run(new PauseJob(PauseTask.Patch), patches);
        return hook.EndPatching(patches) ?? (hook.IsInPlace(_kernel) ? null : "another library takes those calls");
    }
}
