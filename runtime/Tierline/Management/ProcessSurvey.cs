using Tierline.Diagnostics;
using Tierline.Engine;
using Tierline.Platform;
using Tierline.Settings;
using Tierline.Tiers;

namespace Tierline.Management;

/// <summary>Keeps a heap tracking all of the process's memory that may be moved. For one thread at a time.</summary>
/// <remarks>
/// A range that is tracked stays so for as long as it lies within a stretch of its kind, and so keeps what is known of its heat.
/// What a stretch gains by growing is tracked as a range of its own.
/// </remarks>
internal sealed class ProcessSurvey(Kernel kernel, HeapCore heap) : IDisposable
{
    // The runtime takes about this much from malloc for itself, and uses it at moments when the whole program waits.
    private const long RuntimesMallocBytes = 32 << 20;

    private readonly GcHeapSurvey _gc = new();
    private readonly MallocSurvey _malloc = new(kernel);
    private readonly SpillSpace _space = new();
    private readonly List<(Stretch Stretch, Allocation Allocation)> _tracked = [];
    private readonly HashSet<long> _changed = [];
    private readonly OtherTrackers _others = new(heap);
    private (int Mappings, int Trackers, Mapping[] Guarded)? _outline;
    private bool _hasLargeHeaps, _isMallocKnown;

    public GcHeap GcHeap => _gc.Last;

    public (long Old, long Young) SmallObjectBytes => _gc.MeasureSmallObjects();

    /// <summary>Why the GC's heap is not tracked; null if it is.</summary>
    public string? GcProblem => _gc.Problem;

    /// <summary>Why some or all of <c>malloc</c>'s memory cannot be recognised; null if it can.</summary>
    public string? MallocProblem { get; private set; }

    /// <summary>The size of the memory that would be tracked if it were not locked, or kept from dumps or forks.</summary>
    public long GuardedBytes { get; private set; }

    /// <summary>The size of the arrays of references that are not watched, since no tier could take them.</summary>
    public long ReferenceBytes { get; private set; }

    public MemoryKinds Kinds => heap.Settings.MemoryKinds;

    /// <summary>Says whether anything had changed. If not, it reads the mappings once and allocates nothing.</summary>
    public bool Update()
    {
        using var memory = new ProcessWords(kernel);
        using MemoryMaps? maps = MemoryMaps.Read(kernel);
        if (maps is null)
        {
            return false;
        }

        bool hasHeapChanged = _gc.Update(memory, maps) && Kinds.HasManaged;
        (int, int, Mapping[]?) outline =
            (Outline.Of(maps, _gc.Regions), _others.Outline(), kernel.Guarded.ReadAtRest()?.Mappings);
        if ((hasHeapChanged || outline != _outline || !AreWitnessed(memory)) && kernel.Guarded.Read() is { } guarded)
        {
            _outline = null;
            Survey(memory, maps, guarded);
            _outline = (outline.Item1, outline.Item2, guarded.Mappings);
            _space.Reconcile();
            return true;
        }

        if (_space.HasLeftovers)
        {
            _space.Reconcile();
        }

        return false;
    }

    /// <summary>What is on storage stays there until it is touched. What is on a slow node comes back.</summary>
    public void Dispose()
    {
        _tracked.ForEach(each => each.Allocation.Close(Timeout.InfiniteTimeSpan));
        _tracked.Clear();
        _space.Dispose();
        _others.Dispose();
    }

    private static IEnumerable<Stretch> ByWindow(Stretch stretch)
    {
        foreach (AddressRange part in stretch.Range.CutAt(SpillSpace.WindowBytes))
        {
            yield return stretch with { Range = part };
        }
    }

    private void Survey(ProcessWords memory, MemoryMaps maps, GuardedRanges guarded)
    {
        if (Kinds.HasManaged)
        {
            _gc.Walk(memory);
        }

        List<AddressRange> usable = Stretch.Merge(maps.Entries.Where(Outline.IsUsable).Select(entry => entry.Range));
        List<AddressRange> barred = Stretch.Merge(
            [.. new Stretch(new(0, long.MaxValue), default).Without(usable).Select(gap => gap.Range), .. _others.List()]);
        List<Stretch> native = Kinds.HasNative ? Native(memory, maps, usable) : [];
        List<Stretch> found = [.. _gc.Stretches().Concat(native).SelectMany(each => each.Without(barred))];

        // A watch of them slows the next full collection. That is worth it for a slow node, and where looking is the whole aim.
        bool watchesReferences = heap.Tiers.Numa is not null || heap.Tiers is { Swap: null, Storage: null };
        Predicate<Stretch> isLeft = each => !watchesReferences && each.Kind == StretchKind.References;
        ReferenceBytes = found.FindAll(isLeft).Sum(each => each.Range.Length);
        found.RemoveAll(isLeft);

        List<AddressRange> inLargeHeap = [.. guarded.Of(isResetByGc: true)], elsewhere = [.. guarded.Of(isResetByGc: false)];
        List<Stretch> wanted =
            [.. found.SelectMany(each => each.Without(each.IsResetByGc ? inLargeHeap : elsewhere)).SelectMany(ByWindow)];
        wanted.Sort((one, other) => one.Range.Start.CompareTo(other.Range.Start));
        GuardedBytes = found.Sum(each => each.Range.Length) - wanted.Sum(each => each.Range.Length);
        Drop(wanted);
        List<AddressRange> covered = Stretch.Merge(_tracked.Select(each => each.Stretch.Range));
        foreach (Stretch stretch in wanted.SelectMany(each => each.Without(covered))
            .Where(each => each.Range.Length >= Outline.NoticedBytes))
        {
            Track(stretch);
        }
    }

    // A block may have been freed, and another of its size put in its place.
    private bool AreWitnessed(ProcessWords memory)
    {
        foreach ((Stretch stretch, _) in _tracked)
        {
            if (stretch.Witness.Address != 0 && !IsWitnessed(memory, stretch))
            {
                return false;
            }
        }

        lock (_changed)
        {
            return _changed.Count == 0;
        }
    }

    private List<Stretch> Native(ProcessWords memory, MemoryMaps maps, List<AddressRange> usable)
    {
        MallocProblem = _isMallocKnown ? null : Allocators.FindMallocProblem(kernel);
        _isMallocKnown = MallocProblem is null;

        // Young objects hold whatever the application put there, which could look like a header of malloc's.
        List<AddressRange> foreign = [.. _gc.Regions.Select(each => each.Reserved)];
        foreign.AddRange(HeapRegistry.List().SelectMany(each => each.ListAllocations()).Select(each => each.OwnMapping));
        foreign = Stretch.Merge(foreign);
        List<AddressRange> areas =
            [.. usable.SelectMany(area => new Stretch(area, default).Without(foreign)).Select(each => each.Range)];
        lock (_changed)
        {
            List<Stretch> found = !Allocators.UsesGlibc ? []
                : _malloc.Find(
                    memory, areas, maps, each => !_changed.Contains(each.Witness.Address) && IsWitnessed(memory, each));
            _changed.Clear();
            _hasLargeHeaps |=
                found.Where(each => each.Kind == StretchKind.MallocHeap).Sum(each => each.Range.Length) > RuntimesMallocBytes;
            return found.FindAll(each => each.Kind switch
            {
                StretchKind.MallocHeap => _hasLargeHeaps,
                StretchKind.MallocBlocks => SpillSpace.IsPossible,
                _ => true,
            });
        }
    }

    // A block's first page is never watched, so reading it again says nothing of heat.
    private static bool IsWitnessed(ProcessWords memory, Stretch stretch)
    {
        Span<long> word = [0];
        return memory.TryRead(stretch.Witness.Address, word) && word[0] == stretch.Witness.Value;
    }

    private void Drop(List<Stretch> wanted)
    {
        long[] starts = [.. wanted.Select(each => each.Range.Start)];
        _tracked.RemoveAll(each =>
        {
            int index = Array.BinarySearch(starts, each.Stretch.Range.Start) is var found && found < 0 ? ~found - 1 : found;
            bool stays = !each.Allocation.IsClosed && index >= 0 && wanted[index].Range.Contains(each.Stretch.Range)
                && wanted[index] with { Range = each.Stretch.Range } == each.Stretch;
            if (!stays)
            {
                each.Allocation.Close(Timeout.InfiniteTimeSpan);
            }

            return !stays;
        });
    }

    private void Track(Stretch stretch)
    {
        var site = new BufferSite(stretch.Name, new AllocationSite(stretch.Name, typeof(byte), "", 0), TierHint.None, false)
        {
            IsAdopted = true,
        };
        var provenance = new Provenance(stretch.IsGcMemory, stretch.Witness)
        {
            Space = _space,
            IsResetByGc = stretch.IsResetByGc,
            IsSweptByGc = stretch.Kind == StretchKind.Objects,
            IsIntact = stretch.Kind == StretchKind.MallocBlocks ? range => IsIntact(stretch, range) : null,
        };
        try
        {
            _tracked.Add((stretch, heap.Track(stretch.Range, site, stretch.Kind == StretchKind.References, null, provenance)));
        }
        catch (ArgumentException)
        {
            // The application has just begun to track some of it.
        }
    }

    private bool IsIntact(Stretch blocks, AddressRange range)
    {
        if (_malloc.IsIntact(blocks.Witness.Address - sizeof(long), range))
        {
            return true;
        }

        lock (_changed)
        {
            _changed.Add(blocks.Witness.Address);
        }

        return false;
    }
}
