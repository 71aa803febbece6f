using Tierline.Diagnostics;
using Tierline.Engine;
using Tierline.Platform;
using Tierline.Settings;
using Tierline.Tiers;
using Tierline.Tracking;

namespace Tierline.Management;

/// <summary>Keeps a heap tracking all that the sources find and that may be moved. For one thread at a time.</summary>
/// <remarks>
/// A range that is tracked stays so for as long as it lies within a found one of its owner, and so keeps what is known of its
/// heat. What that gains by growing is tracked as a range of its own.
/// </remarks>
internal sealed class ProcessSurvey : IDisposable
{
    // Tierline itself takes this much, so a process with less to give is not watched at all.
    private const long LeastWorthTracking = 8 << 20;

    private readonly Kernel _kernel;
    private readonly HeapCore _heap;
    private readonly ISource[] _sources;
    private readonly OtherTrackers _others;
    private readonly SpillSpace _space = new();
    private readonly List<(FoundRange Found, Allocation Allocation)> _tracked = [];
    private (int Mappings, int Trackers, Mapping[] Guarded, Terms Terms)? _outline;
    private int _onlookers;

    public ProcessSurvey(Kernel kernel, HeapCore heap)
    {
        (_kernel, _heap, _others, Malloc) = (kernel, heap, new OtherTrackers(heap), new MallocSource(kernel));
        heap.Space = _space;
        (Paging, Mapped) = (new HeapPaging(kernel, heap), new MappedSource(kernel, Malloc));
        _sources = [.. Kinds.HasManaged ? [Gc] : (ISource[])[], .. Kinds.HasNative ? [Malloc, Mapped] : (ISource[])[]];
    }

    public GcSource Gc { get; } = new();

    public MallocSource Malloc { get; }

    public MappedSource Mapped { get; }

    public HeapPaging Paging { get; }

    /// <summary>The memory that would be tracked if it were not locked, or kept from dumps or forks.</summary>
    public List<AddressRange> Guarded { get; private set; } = [];

    /// <summary>The arrays of references that are not watched, since no tier may take them.</summary>
    public List<AddressRange> References { get; private set; } = [];

    /// <summary>The memory that the application tracks itself, as of the last search.</summary>
    public List<AddressRange> TrackedByOthers { get; private set; } = [];

    public bool IsEnabled => _heap.Settings.Enabled;

    public MemoryKinds Kinds => _heap.Settings.MemoryKinds;

    // A watch slows the next full collection. That is worth it if the memory can move, and where looking is the aim.
    private Terms PresentTerms => new(IsLookedOn: _onlookers > 0 || !_heap.HasSlowTier, MayPage: Paging.IsAllowed);

    /// <summary>Counts the commands that show what is cold, whether or not it can move. For any thread.</summary>
    public void AddOnlookers(int change) => Interlocked.Add(ref _onlookers, change);

    /// <summary>Says whether anything had changed. If not, it reads the mappings once and allocates nothing.</summary>
    public bool Update()
    {
        if (!IsEnabled && _tracked.Count == 0)
        {
            return false;
        }

        GcState gc = _heap.Services.ReadGc();
        using var memory = new ProcessWords(_kernel);
        using MemoryMaps? maps = MemoryMaps.Read(_kernel);
        if (maps is null)
        {
            return false;
        }

        Gc.ReadRegions(memory, maps);
        Paging.Update(gc);
        (int mappings, int trackers, Terms terms) = (Outline.Of(maps, Gc.Regions), _others.Outline(), PresentTerms);
        bool hasChanged = (mappings, trackers, _kernel.Guarded.ReadAtRest()?.Mappings, terms) != _outline;
        foreach (ISource source in _sources)
        {
            hasChanged = hasChanged || source.HasChanged(memory);
        }

        if (hasChanged && _kernel.Guarded.Read() is { } guarded)
        {
            _outline = null;
            Follow(Choose(Find(memory, maps), guarded, terms));
            _outline = (mappings, trackers, guarded.Mappings, terms);
        }

        _heap.Engine!.Collections.Surveyed = gc.FullCollections - (gc.IsCollecting ? 1 : 0);
        if (hasChanged || _space.HasLeftovers)
        {
            _space.Reconcile();
        }

        return hasChanged;
    }

    /// <summary>Lets go of all ranges, and has all that is in a file copied out of it.</summary>
    public void Withdraw()
    {
        Follow([]);
        _outline = null;
        _space.Evacuate(_kernel);
    }

    /// <summary>What is on a slow node comes back, and what collections read. The rest stays until it is touched.</summary>
    public void Dispose()
    {
        _tracked.ForEach(each => each.Allocation.Close(Timeout.InfiniteTimeSpan));
        _tracked.Clear();
        Paging.Dispose();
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

    private static bool IsMostlyDemoted(Allocation allocation) => allocation.Tracked?.Region is { } region
        && region.Granules.ToArray().Count(granule => granule.Level > 0) * 2 > region.Granules.Length;

    private List<FoundRange> Find(ProcessWords memory, MemoryMaps maps)
    {
        List<AddressRange> usable = maps.Entries.Where(Outline.IsUsable).Select(entry => entry.Range).Merge();
        TrackedByOthers = _others.List();
        List<AddressRange> barred = new AddressRange(0, long.MaxValue).Without(usable).Concat(TrackedByOthers).Merge();

        // Young objects hold whatever the application put there, which could look like another allocator's header.
        List<AddressRange> claimed = Gc.Regions.Select(each => each.Reserved)
            .Concat(HeapRegistry.List().SelectMany(each => each.Allocations.List()).Select(each => each.OwnMapping)).Merge();
        List<AddressRange> unclaimed = [.. usable.SelectMany(area => area.Without(claimed))];
        return [.. _sources.SelectMany(source => source.Find(memory, maps, unclaimed)).SelectMany(each => each.Without(barred))];
    }

    // In order of address.
    private List<FoundRange> Choose(List<FoundRange> found, GuardedRanges guarded, Terms terms)
    {
        bool isWorthIt = terms.IsLookedOn || _tracked.Count > 0 || found.Sum(each => each.Range.Length) >= LeastWorthTracking;
        bool isPaged = isWorthIt && terms.MayPage
            && found.Exists(each => each.Owner.IsReadByGc && each.Range.Length >= Outline.NoticedBytes) && Paging.Prepare();
        Predicate<FoundRange> isLeft = each => each.Owner.IsReadByGc && !isPaged && !terms.IsLookedOn && _heap.Tiers.Numa is null;
        References = found.FindAll(each => isLeft(each) && each.Owner.Kind == RangeKind.References)
            .ConvertAll(each => each.Range);
        found = [.. found.Where(each => isWorthIt && !isLeft(each))
            .Select(each => each with { Owner = each.Owner with { IsReadAhead = isPaged && each.Owner.IsReadByGc } })];
        List<AddressRange> inLargeHeap = [.. guarded.Of(isResetByGc: true)], elsewhere = [.. guarded.Of(isResetByGc: false)];
        List<FoundRange> wanted =
            [.. found.SelectMany(each => each.Without(each.Owner.IsResetByGc ? inLargeHeap : elsewhere)).SelectMany(ByWindow)];
        wanted.Sort((one, other) => one.Range.Start.CompareTo(other.Range.Start));
        List<AddressRange> free = wanted.Select(each => each.Range).Merge();
        Guarded = [.. found.SelectMany(each => each.Range.Without(free))];
        return wanted;
    }

    private void Follow(List<FoundRange> wanted)
    {
        List<AddressRange> wasCold = [];
        _tracked.RemoveAll(each =>
        {
            int index = Sorted.FirstEndingAfter(wanted, each.Found.Range.Start, static found => found.Range);
            bool stays = !each.Allocation.IsClosed && index < wanted.Count && wanted[index].Range.Contains(each.Found.Range)
                && wanted[index].Owner == each.Found.Owner;
            if (!stays)
            {
                wasCold.AddRange(each.Found.Owner.IsReadAhead && IsMostlyDemoted(each.Allocation) ? [each.Found.Range] : []);
                each.Allocation.Placement.Backing.IsWantedAsOwn = each.Found.Owner.IsReadAhead && Paging.IsNearLimit;
                each.Allocation.Close(Timeout.InfiniteTimeSpan);
            }

            return !stays;
        });
        List<AddressRange> covered = _tracked.Select(each => each.Found.Range).Merge();
        foreach (FoundRange found in wanted.SelectMany(each => each.Without(covered))
            .Where(each => each.Range.Length >= Outline.NoticedBytes))
        {
            // A collection has changed its bounds, and what it held was cold.
            bool startsCold = found.Owner.IsReadAhead && wasCold.Exists(each => !each.Intersect(found.Range).IsEmpty);
            Track(found, startsCold ? TierHint.StartCold : TierHint.None);
        }
    }

    private void Track(FoundRange found, TierHint hint)
    {
        string name = found.Owner.Name;
        var site = new BufferSite(name, new AllocationSite(name, typeof(byte), "", 0), hint, false) { IsAdopted = true };
        try
        {
            _tracked.Add((found, _heap.Allocations.Track(found.Range, site, found.Owner with { Space = _space })));
        }
        catch (ArgumentException)
        {
            // The application has just begun to track some of it.
        }
    }

    /// <param name="IsLookedOn">Whether what is cold is wanted even if it cannot move.</param>
    /// <param name="MayPage">Whether what collections read may go to swap or storage.</param>
    private readonly record struct Terms(bool IsLookedOn, bool MayPage);
}
