using Tierline.Diagnostics;
using Tierline.Engine;
using Tierline.Platform;
using Tierline.Settings;
using Tierline.Tiers;

namespace Tierline.Management;

/// <summary>Keeps a heap tracking all that the sources find and that may be moved. For one thread at a time.</summary>
/// <remarks>
/// A range that is tracked stays so for as long as it lies within a found one of its owner, and so keeps what is known of its
/// heat. What that gains by growing is tracked as a range of its own.
/// </remarks>
internal sealed class ProcessSurvey : IDisposable
{
    private readonly Kernel _kernel;
    private readonly HeapCore _heap;
    private readonly ISource[] _sources;
    private readonly OtherTrackers _others;
    private readonly SpillSpace _space = new();
    private readonly List<(FoundRange Found, Allocation Allocation)> _tracked = [];
    private (int Mappings, int Trackers, Mapping[] Guarded, bool WatchesReferences)? _outline;
    private int _onlookers;

    public ProcessSurvey(Kernel kernel, HeapCore heap)
    {
        (_kernel, _heap, _others, Malloc) = (kernel, heap, new OtherTrackers(heap), new MallocSource(kernel));
        _sources = [.. new ISource?[] { Kinds.HasManaged ? Gc : null, Kinds.HasNative ? Malloc : null }.OfType<ISource>()];
    }

    public GcSource Gc { get; } = new();

    public MallocSource Malloc { get; }

    /// <summary>The size of the memory that would be tracked if it were not locked, or kept from dumps or forks.</summary>
    public long GuardedBytes { get; private set; }

    /// <summary>The size of the arrays of references that are not watched, since no tier could take them.</summary>
    public long ReferenceBytes { get; private set; }

    public MemoryKinds Kinds => _heap.Settings.MemoryKinds;

    // A watch of them slows the next full collection. That is worth it for a slow node, and where looking is the aim.
    private bool WatchesReferences => _onlookers > 0 || _heap.Tiers is { Numa: not null } or { Swap: null, Storage: null };

    /// <summary>Counts the commands that show what is cold, whether or not it can move. For any thread.</summary>
    public void AddOnlookers(int change) => Interlocked.Add(ref _onlookers, change);

    /// <summary>Says whether anything had changed. If not, it reads the mappings once and allocates nothing.</summary>
    public bool Update()
    {
        using var memory = new ProcessWords(_kernel);
        using MemoryMaps? maps = MemoryMaps.Read(_kernel);
        if (maps is null)
        {
            return false;
        }

        Gc.ReadRegions(memory, maps);
        (int mappings, int trackers, bool references) = (Outline.Of(maps, Gc.Regions), _others.Outline(), WatchesReferences);
        bool hasChanged = (mappings, trackers, _kernel.Guarded.ReadAtRest()?.Mappings, references) != _outline;
        foreach (ISource source in _sources)
        {
            hasChanged = hasChanged || source.HasChanged(memory);
        }

        if (hasChanged && _kernel.Guarded.Read() is { } guarded)
        {
            _outline = null;
            Follow(Choose(Find(memory, maps), guarded, references));
            _outline = (mappings, trackers, guarded.Mappings, references);
        }

        if (hasChanged || _space.HasLeftovers)
        {
            _space.Reconcile();
        }

        return hasChanged;
    }

    /// <summary>What is on storage stays there until it is touched. What is on a slow node comes back.</summary>
    public void Dispose()
    {
        _tracked.ForEach(each => each.Allocation.Close(Timeout.InfiniteTimeSpan));
        _tracked.Clear();
        _space.Dispose();
        _others.Dispose();
    }

    private static IEnumerable<FoundRange> ByWindow(FoundRange found)
    {
        foreach (AddressRange part in found.Range.CutAt(SpillSpace.WindowBytes))
        {
            yield return found with { Range = part };
        }
    }

    private List<FoundRange> Find(ProcessWords memory, MemoryMaps maps)
    {
        List<AddressRange> usable = maps.Entries.Where(Outline.IsUsable).Select(entry => entry.Range).Merge();
        List<AddressRange> barred = new AddressRange(0, long.MaxValue).Without(usable).Concat(_others.List()).Merge();

        // Young objects hold whatever the application put there, which could look like another allocator's header.
        List<AddressRange> claimed = Gc.Regions.Select(each => each.Reserved)
            .Concat(HeapRegistry.List().SelectMany(each => each.Allocations.List()).Select(each => each.OwnMapping)).Merge();
        List<AddressRange> unclaimed = [.. usable.SelectMany(area => area.Without(claimed))];
        return [.. _sources.SelectMany(source => source.Find(memory, maps, unclaimed)).SelectMany(each => each.Without(barred))];
    }

    // In order of address.
    private List<FoundRange> Choose(List<FoundRange> found, GuardedRanges guarded, bool watchesReferences)
    {
        Predicate<FoundRange> isLeft = each => !watchesReferences && each.Owner.Kind == RangeKind.References;
        ReferenceBytes = found.FindAll(isLeft).Sum(each => each.Range.Length);
        found.RemoveAll(isLeft);

        List<AddressRange> inLargeHeap = [.. guarded.Of(isResetByGc: true)], elsewhere = [.. guarded.Of(isResetByGc: false)];
        List<FoundRange> wanted =
            [.. found.SelectMany(each => each.Without(each.Owner.IsResetByGc ? inLargeHeap : elsewhere)).SelectMany(ByWindow)];
        wanted.Sort((one, other) => one.Range.Start.CompareTo(other.Range.Start));
        GuardedBytes = found.Sum(each => each.Range.Length) - wanted.Sum(each => each.Range.Length);
        return wanted;
    }

    private void Follow(List<FoundRange> wanted)
    {
        _tracked.RemoveAll(each =>
        {
            int index = Sorted.FirstEndingAfter(wanted, each.Found.Range.Start, static found => found.Range);
            bool stays = !each.Allocation.IsClosed && index < wanted.Count && wanted[index].Range.Contains(each.Found.Range)
                && wanted[index].Owner == each.Found.Owner;
            if (!stays)
            {
                each.Allocation.Close(Timeout.InfiniteTimeSpan);
            }

            return !stays;
        });
        List<AddressRange> covered = _tracked.Select(each => each.Found.Range).Merge();
        foreach (FoundRange found in wanted.SelectMany(each => each.Without(covered))
            .Where(each => each.Range.Length >= Outline.NoticedBytes))
        {
            Track(found);
        }
    }

    private void Track(FoundRange found)
    {
        string name = found.Owner.Name;
        var site = new BufferSite(name, new AllocationSite(name, typeof(byte), "", 0), TierHint.None, false) { IsAdopted = true };
        try
        {
            _tracked.Add((found, _heap.Allocations.Track(found.Range, site, found.Owner with { Space = _space })));
        }
        catch (ArgumentException)
        {
            // The application has just begun to track some of it.
        }
    }
}
