namespace Tierline.Blocks;

/// <summary>
/// One buffer as the stages share it: for each granule, where it is, what the policy makes of its use, and whether its pages are
/// watched; and blocks that group granules for watching. A policy decides by setting targets, and whoever runs it moves granules
/// until they are at them.
/// </summary>
internal sealed partial class Region
{
    private const int None = int.MaxValue;

    private readonly long _origin;
    private Granule[] _granules = [];
    private Usage[] _usage = [];
    private PageWatch[] _watches = [];
    private int _firstToPromote = None, _firstToDemote = None;

    public Region(AddressRange range, Tier[] tiers, TimeSpan now, bool startsCold = false, long granuleBytes =
        Granule.LiveBytes, int pageBytes = 4096)
    {
        (PageBytes, PagesPerGranule) = (pageBytes, (int)(granuleBytes / pageBytes));
        (Range, Tiers, CreatedAt, StartsCold, GranuleBytes) = (range, tiers, now, startsCold, granuleBytes);

        // Granules lie on huge page borders even if the range does not, because advice on part of a huge page splits it.
        _origin = AddressRange.AlignDown(range.Start, granuleBytes);
        Grow(range.Length, now);
        Blocks.Cover(Granules.Length, now);
    }

    public AddressRange Range { get; private set; }

    /// <summary>For memory inside someone else's mapping, a page after it that the tracker may mark; else empty.</summary>
    public AddressRange Fence { get; init; }

    public MemoryKind Kind { get; init; }

    /// <summary>Whether full collections read it, as they do an array of references.</summary>
    public bool IsReadByGc { get; init; }

    /// <summary>Whether it holds many objects, whose headers each full collection reads.</summary>
    public bool IsSweptByGc { get; init; }

    /// <summary>Whether it is a file of the application's, mapped for reading.</summary>
    public bool IsMappedFile { get; init; }

    /// <summary>Set by the policy: whether the kernel is to read ahead of faults on its demoted granules.</summary>
    public bool ReadsAhead { get; set; }

    /// <summary>Whether a child of <c>fork</c> has to find it there, which limits how the tracker may mark it.</summary>
    public bool IsInherited { get; init; }

    /// <summary>DRAM, then the tiers that can take this memory, fastest first.</summary>
    public Tier[] Tiers { get; }

    public TimeSpan CreatedAt { get; }

    public bool StartsCold { get; }

    public long GranuleBytes { get; }

    public ReadOnlySpan<Granule> Granules => _granules;

    /// <summary>For the policy alone. All others read it by <see cref="UsageOf"/>.</summary>
    public Span<Usage> Usage => _usage;

    public Span<PageWatch> Watches => _watches;

    public bool HasPagedGranules
    {
        get
        {
            foreach (ref readonly Granule granule in Granules)
            {
                if (IsPaged(granule.Level))
                {
                    return true;
                }
            }

            return false;
        }
    }

    public BlockList Blocks { get; } = new();

    public Run All => new(0, Granules.Length);

    public int LowestLevel => Tiers.Length - 1;

    public ReadOnlySpan<Granule> this[Run run] => Granules[run.Range];

    public ref readonly Usage UsageOf(int index) => ref _usage[index];

    public bool Any(Func<Granule, bool> matches)
    {
        foreach (ref readonly Granule granule in Granules)
        {
            if (matches(granule))
            {
                return true;
            }
        }

        return false;
    }

    public bool IsPaged(int level) => Tiers[level].IsPaged;

    public int LevelOf(in Block block) => Granules[block.Run.First].BlockLevel;

    public int GranuleAt(long address) => (int)((address - _origin) / GranuleBytes);

    public AddressRange RangeOf(Run run) =>
        new AddressRange(_origin + (run.First * GranuleBytes), run.Count * GranuleBytes).Intersect(Range);

    public AddressRange RangeOf(int granule) => RangeOf(new Run(granule, 1));

    /// <summary>How many granules it has at a size.</summary>
    public int GranulesFor(long bytes) => (int)((Range with { Length = bytes }).Outward(GranuleBytes).Length / GranuleBytes);

    /// <summary>The granules that a range touches.</summary>
    public Run Touching(AddressRange range) =>
        range.IsEmpty ? default : Run.Between(GranuleAt(range.Start), GranuleAt(range.End - 1) + 1);

    /// <summary>The granules that lie wholly in a range.</summary>
    public Run Within(AddressRange range) => Run.Between(
        range.Start <= Range.Start ? 0 : GranuleAt(range.Start + GranuleBytes - 1),
        range.End >= Range.End ? Granules.Length : GranuleAt(range.End));

    /// <summary>
    /// Adds granules, which get their blocks at the next scan. A tracker that is still writing to the old array loses a count
    /// or a mark, and the next reading corrects that.
    /// </summary>
    public void Grow(long bytes, TimeSpan now)
    {
        (int before, int count) = (_granules.Length, GranulesFor(bytes));

        // Others go by the count of granules, so those grow last.
        Array.Resize(ref _usage, count);
        _usage.AsSpan(before).Fill(new Usage(now, StartsCold));
        Array.Resize(ref _watches, count);
        Array.Resize(ref _granules, count);
        Range = Range with { Length = bytes };
    }

    public void SetTarget(Run run, int level, bool isCanary = false)
    {
        for (int index = run.First; index < run.End; index++)
        {
            ref Granule granule = ref _granules[index];
            granule.IsMaskPending = level > 0 && (granule.IsMaskPending || granule.Mask is not null);
            (granule.Target, granule.IsCanary, granule.Mask) = ((byte)level, isCanary, null);
            Enqueue(index);
        }
    }

    /// <summary>The policy has seen it used. If a move passed it over for being empty, it no longer is.</summary>
    public void AllowRetry(int index) =>
        _granules[index].RetryAt = _granules[index].Failures == 0 ? default : _granules[index].RetryAt;

    /// <summary>
    /// The granules from <paramref name="first"/> on that share its level and its target. A split one stands alone.
    /// </summary>
    public Run RunAt(int first, int limit)
    {
        int end = first + 1;
        while (end < Math.Min(limit, Granules.Length)
            && Granules[end].Level == Granules[first].Level && Granules[end].Target == Granules[first].Target
            && Granules[first].Mask is null && Granules[end].Mask is null
            && Granules[end].IsMaskPending == Granules[first].IsMaskPending)
        {
            end++;
        }

        return Run.Between(first, end);
    }

    public bool MayHaveMove(bool promotion) => (promotion ? _firstToPromote : _firstToDemote) != None;

    /// <summary>The first promotion, or demotion, that has been decided and not made.</summary>
    public bool TryGetMove(bool promotion, int maxGranules, out Move move)
    {
        ref int first = ref promotion ? ref _firstToPromote : ref _firstToDemote;
        for (; first < Granules.Length; first++)
        {
            (int from, int to) = (Granules[first].Level, Granules[first].Target);
            if (promotion ? to < from : to > from || (to == from && Granules[first].IsMaskPending))
            {
                move = new Move(RunAt(first, first + maxGranules), from, to);
                return true;
            }
        }

        (first, move) = (None, default);
        return false;
    }

    /// <summary>
    /// Splits blocks until each has one level, and is watched by pages or not. Moves take no notice of block borders.
    /// </summary>
    public void SplitAtTierBorders() =>
        Blocks.Split(this, static (Region region, in Block _, int index) =>
            region.Granules[index].BlockLevel != region.Granules[index - 1].BlockLevel
            || region.IsWatchedByPages(index) != region.IsWatchedByPages(index - 1));

    /// <summary>An upper bound on the kernel mappings that watching and placing this region takes.</summary>
    public int CountMappings()
    {
        int count = Fence.IsEmpty ? 0 : 2;
        foreach (ref readonly Block block in Blocks.All)
        {
            count += block.IsWatched && !block.IsWatchedWhole ? 3 : 1;
            for (int index = block.Run.First + 1; index < block.Run.End; index++)
            {
                ref readonly Granule left = ref Granules[index - 1], right = ref Granules[index];
                count += left.Level != right.Level || left.Target != right.Target || left.IsDetached != right.IsDetached ? 1 : 0;
            }
        }

        return count;
    }

    private void Enqueue(int index)
    {
        if (Granules[index].Target != Granules[index].Level || Granules[index].IsMaskPending)
        {
            ref int first = ref Granules[index].Target < Granules[index].Level ? ref _firstToPromote : ref _firstToDemote;
            first = Math.Min(first, index);
        }
    }
}
