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
    private readonly SpillSpace? _space = SpillSpace.IsPossible ? owner.Space : null;
    private readonly Lock _ownGate = new();
    private SpillFile? _file;
    private int _chargedMappings;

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
        if (FindUnfiled(range, states) is { } maps)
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
            if (pauser.FindObstacle() is null && !pauser.IsBackingOff && owner.IsIntact?.Invoke(filed) != false)
            {
                _file!.Remapper.ToAnonymous(filed, states, owner.Witness);
                _file.Reconcile();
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

            _file!.Reconcile();
        }

        return true;
    }

    /// <summary>Gives back space that a child of fork had kept in use, and the cached pages that writes have copied.</summary>
    public void Tidy()
    {
        using Lock.Scope held = Gate.EnterScope();
        if (_file is { HasStale: true })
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
            _file?.Reconcile();
            _file?.Dispose();
        }

        MappingBudget.Charge(-_chargedMappings);
        (_file, _chargedMappings) = (null, 0);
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
        string? problem = kernel.Advise(range, Advice.Cold) == Errno.Invalid ? "it is locked in memory"
            : memory is BorrowedBacking && kernel.Guarded.MayOverlap(range) ? "it is marked as not to be dumped"
            : owner.IsIntact?.Invoke(range) == false ? "its blocks are being freed and allocated"
            : MappingBudget.Spare < 4 ? MappingBudget.Shortage
            : Open();
        if (problem is not null || _file is not { } file)
        {
            return problem;
        }

        int index = 0;
        foreach (AddressRange granule in range.CutAt(Granule.LiveBytes))
        {
            if (states[index++] == RemapState.Pending && file.Write(granule, maps) is { } refusal)
            {
                (states[index - 1], problem) = (RemapState.Skipped, refusal);
            }
        }

        if (states.HasPending() && file.Flush() is { } failure)
        {
            problem = failure;
        }
        else if (states.HasPending())
        {
            file.Remapper.ToFile(range, MapKind.PrivateFile, states, owner);
        }

        index = 0;
        foreach (AddressRange granule in range.CutAt(Granule.LiveBytes))
        {
            if (states[index++] is RemapState.Done or RemapState.InDoubt)
            {
                file.NoteMapped(granule);
            }
        }

        if (file.HasStale)
        {
            file.Reconcile();
        }

        ChargeMappings(maps.Overlapping(memory.Range).Count() + 1);
        return problem;
    }

    private string? Open()
    {
        if ((_file ??= _space?.Find(memory.Range.Start)) is not null)
        {
            return null;
        }

        if ((directory.Open(out SafeFileHandle? file) ?? (_space is null ? null : Lengthen(file!))) is { } problem)
        {
            file?.Dispose();
            return $"the storage directory {directory.Path} cannot be used: {problem}";
        }

        long origin = AddressRange.AlignDown(memory.Range.Start, _space is null ? Granule.LiveBytes : SpillSpace.WindowBytes);
        _file = new SpillFile(kernel, directory, file!, origin, new Remapper(kernel, pauser, file!, origin));
        _space?.Add(origin, _file);
        return null;
    }

    private string? Lengthen(SafeFileHandle file) =>
        kernel.ReserveSpace(file, (2 * SpillSpace.WindowBytes) - Kernel.PageBytes, Kernel.PageBytes)
            is not Errno.None and var error
            ? $"a sparse file of {ByteSize.Format(2 * SpillSpace.WindowBytes)} cannot be made there ({error.Describe()})"
            : null;

    // The kernel does not join mappings that were made apart and have pages of their own.
    private void ChargeMappings(int count)
    {
        MappingBudget.Charge(count - _chargedMappings);
        _chargedMappings = count;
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
