using System.Text;
using Microsoft.Win32.SafeHandles;
using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>Moves private anonymous memory, whoever allocated it, to storage and back.</summary>
/// <remarks>
/// <list type="number">
/// <item>A demotion writes the memory to a <see cref="SpillFile"/>, maps that privately over it in a pause, and evicts it.</item>
/// <item>A touch then reads its page in, and a write gets a private copy. Neither needs a pause, and neither writes to
/// disk.</item>
/// <item>A promotion reads the granule in. <see cref="Restore"/> later copies it to an anonymous huge page in a pause.</item>
/// </list>
/// </remarks>
/// <param name="kernel">The system calls.</param>
/// <param name="pauser">The heap's pauses.</param>
/// <param name="directory">Where its file is made, at the first demotion.</param>
/// <param name="memory">The memory, which may grow.</param>
/// <param name="owner">What is known of its owner.</param>
internal sealed class RemapMover(Kernel kernel, Pauser pauser, StorageDirectory directory, Backing memory, Provenance owner)
    : IMover, IDisposable
{
    // Hot records among cold ones are carried over in the pause, at a page fault each.
    private const int ChangedBytesPerGranule = 256 << 10;

    private readonly OwnerCheck _check = new(kernel, pauser, memory, owner);
    private readonly SpillSpace? _space = SpillSpace.IsPossible ? owner.Space : null;
    private readonly Lock _ownGate = new();
    private SpillFile? _file;

    public Tier Tier => Tier.Storage;

    public string? Problem { get; private set; }

    /// <summary>Whether the last demotion could have no pause, and so wrote nothing.</summary>
    public bool IsObstructed { get; private set; }

    private Lock Gate => _space?.Gate ?? _ownGate;

    /// <summary>Whether any granule of a range is a mapping of the file.</summary>
    public bool IsFiled(AddressRange range) => (_file ??= _space?.Find(memory.Range.Start))?.Maps(range) == true;

    public bool NeedsPause(AddressRange range) => true;

    public void Demote(AddressRange range)
    {
        PutInFile(range);
        EvictClean(range);
    }

    /// <summary>Makes granules mappings of the file, with no page of their own but those that are being written.</summary>
    public void PutInFile(AddressRange range)
    {
        using Lock.Scope held = Gate.EnterScope();
        Span<RemapState> states = stackalloc RemapState[Remapper.GranulesIn(range)];
        using MemoryMaps? maps = FindUnfiled(range, states);
        if (maps is not null)
        {
            string? obstacle = pauser.FindObstacle();
            IsObstructed = obstacle is not null || pauser.IsBackingOff;
            Problem = obstacle is not null ? $"no pause is possible: {obstacle}"
                : (IsObstructed ? null : File(range, states, maps))
                    ?? (pauser.Failure is { } failure ? $"pauses are given up: {failure}" : null);
        }
    }

    /// <summary>Frees the pages that are the file's own, which takes no pause.</summary>
    public void EvictClean(AddressRange range)
    {
        foreach (AddressRange filed in FiledParts(range))
        {
            kernel.Advise(filed, Advice.NoHugePage);
            kernel.Advise(filed, Advice.Random);

            // MADV_PAGEOUT passes over a page that waits in another processor's LRU batch; the failed drop drains those batches.
            for (int pass = 0; pass < 2 && (pass == 0 || kernel.ResidentBytes(filed) > 0); pass++)
            {
                kernel.Advise(filed, Advice.PageOut);
                _file!.DropCache(filed);
            }
        }
    }

    public void Promote(AddressRange range)
    {
        foreach (AddressRange filed in FiledParts(range))
        {
            if (!directory.FaultsReadGranules || AddressSpace.AdviseHuge(kernel, filed) != Errno.None)
            {
                StorageMover.ReadAhead(kernel, filed);
            }

            kernel.Advise(filed, Advice.PopulateRead);
            kernel.Advise(filed, Advice.Normal);
        }
    }

    public bool Restore(AddressRange range)
    {
        using Lock.Scope held = Gate.EnterScope();
        bool isDone = true;
        foreach (AddressRange filed in FiledParts(range))
        {
            RemapState[] states = new RemapState[Remapper.GranulesIn(filed)];
            if (pauser.IsPossible() && _check.FindObjection(filed, toFile: false, out PauseJob job) is null)
            {
                _file!.Remapper.ToAnonymous(filed, states, job, owner.Witness);
                _file.Review();
            }

            isDone &= !states.HasPending();
        }

        return isDone;
    }

    public void Arrange(AddressRange granule, ReadOnlySpan<bool> isFast)
    {
        if (!IsFiled(granule))
        {
            return;
        }

        kernel.Advise(granule, Advice.NoHugePage);
        kernel.Advise(granule, Advice.Random);
        if (!kernel.TryEvictCold(granule, isFast, mayWriteFile: true))
        {
            // Cold pages that were written are the process's own until they are in the file.
            PutInFile(granule);
            kernel.TryEvictCold(granule, isFast, mayWriteFile: true);
        }

        kernel.Advise(granule, isFast, true, Advice.PopulateRead);
        _file!.DropCache(granule);
    }

    public void Reset(AddressRange range) => FiledParts(range).ForEach(filed => kernel.Advise(filed, Advice.Normal));

    public long BytesHeld(AddressRange range, long residentBytes) => residentBytes >= range.Length ? 0
        : FiledParts(range).Sum(filed => Math.Max(0, _file!.DataBytes(filed) - kernel.ResidentBytes(filed)));

    /// <summary>Puts zeros in place of the file, for memory that its owner gave up. False if some is left.</summary>
    public bool TryDiscard(AddressRange granules)
    {
        foreach (AddressRange filed in FiledParts(granules))
        {
            if (AddressSpace.MapSpare(kernel, filed, MapKind.Anonymous) is not { } zeros)
            {
                return false;
            }

            AddressSpace.AdviseHuge(kernel, zeros);
            if (kernel.MoveMapping(zeros, filed.Start) != Errno.None)
            {
                kernel.Unmap(zeros);

                // Only a kernel that is out of memory itself fails after it has unmapped the destination.
                if (kernel.IsMapped(filed) || kernel.MapOver(filed, MapKind.Anonymous) != Errno.None)
                {
                    return false;
                }
            }

            _file!.Review();
        }

        return true;
    }

    /// <summary>Gives back the space that is of no more use, and the cached pages that writes have copied.</summary>
    public void Tidy()
    {
        using Lock.Scope held = Gate.EnterScope();
        if (_file is { HasLeftovers: true })
        {
            _file.Reconcile();
        }

        _file?.DropCache(memory.Range);
    }

    /// <summary>What is still mapped from the file stays so, and the kernel frees the file with the last of it.</summary>
    public void Dispose()
    {
        if (_space is null)
        {
            _file?.Reconcile(isFinal: true);
            _file?.Dispose();
        }

        _file = null;
    }

    /// <summary>Leaves pending the granules that have pages which the file lacks. Null if there is none.</summary>
    private MemoryMaps? FindUnfiled(AddressRange range, Span<RemapState> states)
    {
        Span<bool> pages = stackalloc bool[(int)(Granule.LiveBytes / Kernel.PageBytes)];
        int index = 0;
        foreach (AddressRange granule in range.CutAt(Granule.LiveBytes))
        {
            Span<bool> isPrivate = pages[..(int)(granule.Length / Kernel.PageBytes)];
            bool isCurrent = IsFiled(granule) && kernel.PageMap.TryFindPrivate(granule, isPrivate) && !isPrivate.Contains(true);
            states[index++] = isCurrent ? RemapState.Skipped : RemapState.Pending;
        }

        return states.HasPending() ? MemoryMaps.Read(kernel) : null;
    }

    private string? File(AddressRange range, Span<RemapState> states, MemoryMaps maps)
    {
        // Locked memory refuses this advice, and a new mapping would not be locked.
        PauseJob job = default;
        string? problem = kernel.Advise(range, Advice.Cold) == Errno.Invalid ? "it is locked in memory"
            : MappingBudget.Spare < 4 ? MappingBudget.Shortage
            : _check.FindObjection(range, toFile: true, out job) ?? Open();
        int changedPages = owner.IsIntact is null ? ChangedBytesPerGranule / Kernel.PageBytes : 0;
        return problem ?? _file!.Take(
            range, states, maps, job with { IsPrivate = true, MaxChangedPages = changedPages }, owner.Witness);
    }

    private string? Open()
    {
        if ((_file ??= _space?.Find(memory.Range.Start)) is not null)
        {
            return null;
        }

        bool isVast = !owner.IsTierlines && SpillSpace.IsPossible;
        if ((directory.Open(out SafeFileHandle? file) ?? (isVast ? MakeVast(file!) : null)) is { } problem)
        {
            file?.Dispose();
            return $"the storage directory {directory.Path} cannot be used: {problem}";
        }

        long start = memory.Range.Start;
        long origin = isVast ? SpillSpace.OriginOf(start) : AddressRange.AlignDown(start, Granule.LiveBytes);
        _file = new SpillFile(kernel, pauser, directory, file!, origin, owner.IsTierlines);
        _space?.Add(start, _file);
        return null;
    }

    // The hook reads the file's name into a buffer on the application's stack.
    private string? MakeVast(SafeFileHandle file)
    {
        const int LongestName = 240;
        string name = new FileInfo($"/proc/self/fd/{file.DangerousGetHandle()}").LinkTarget ?? "";
        return Encoding.UTF8.GetByteCount(name) > LongestName ? $"the path of a file there has over {LongestName} bytes"
            : kernel.ReserveSpace(file, SpillSpace.FileBytes - Kernel.PageBytes, Kernel.PageBytes) is not Errno.None and var error
                ? $"a sparse file of {ByteSize.Format(SpillSpace.FileBytes)} cannot be made there ({error.Describe()})"
            : null;
    }

    private List<AddressRange> FiledParts(AddressRange range)
    {
        List<AddressRange> parts = [];
        foreach (AddressRange granule in (IsFiled(range) ? range.Intersect(memory.Range) : default).CutAt(Granule.LiveBytes))
        {
            if (IsFiled(granule) && parts.Count > 0 && parts[^1].End == granule.Start)
            {
                parts[^1] = AddressRange.Between(parts[^1].Start, granule.End);
            }
            else if (IsFiled(granule))
            {
                parts.Add(granule);
            }
        }

        return parts;
    }
}
