using System.Runtime.InteropServices;
using Tierline.Blocks;

namespace Tierline.Policies.HotBox;

/// <summary>Migration of single base pages on demand, after HotBox (§4, §5).</summary>
/// <remarks>
/// <list type="number">
/// <item>Slow pages are scanned at a fixed rate, and go from cold to warm to hot for as long as each scan finds them used.</item>
/// <item>A hot page is promoted at its next access, if DRAM has a free page. It never waits for one.</item>
/// <item>Between two watermarks, pages in DRAM that two scans found unused are evicted. When there are too few of them, DRAM
/// is scanned faster, so that a page must be used more often to stay.</item>
/// <item><see cref="UtilityMonitor"/> pauses all this while it does not change the hit ratio.</item>
/// </list>
/// Accessed bits are read for a granule, not a page. Samples tell its pages apart where there are enough of them; otherwise
/// all its pages count as used.
/// </remarks>
internal sealed class HotBoxPolicy : IPolicy
{
    private const double LowWatermark = 0.01, HighWatermark = 0.02;
    private const int InactiveAge = 2, MaxSpeedUp = 8, MinWindowAccesses = 2000, ScansPerWindow = 3;

    private readonly Survey _survey = new();
    private readonly UtilityMonitor _monitor = new();
    private readonly Queue<(Region Region, int Page)> _inactive = new();
    private readonly List<int> _accessedPerGranule = [];
    private TimeSpan _nextSlowScan;
    private int _slowScans;
    private long _accesses, _hits;
    private bool _wasStarved, _migrated, _missedSamples;

    public PolicyTraits Traits => PolicyTraits.Lazy | PolicyTraits.BasePages;

    public bool IsThrashing => _monitor.IsPaused;

    /// <summary>How many times faster DRAM is scanned than slow memory.</summary>
    public int SpeedUp { get; private set; } = 1;

    public void Observe(PolicyContext context, Source source, ReadOnlySpan<Finding> findings)
    {
        foreach (ref readonly Finding sample in source == Source.Samples ? findings : default)
        {
            ref PageState page = ref PagesOf(sample.Region)[sample.Page];
            (page.WasSampled, _missedSamples) = (true, _missedSamples || sample.Weight > 1);
            OnAccess(context, sample.Region, sample.Page, ref page);
        }
    }

    public TimeSpan Scan(PolicyContext context)
    {
        _survey.Take(context);
        context.Sampling = new SamplingPlan(Period: 1, MaxBurst: 2048);
        bool scansSlow = context.Now >= _nextSlowScan;
        _accessedPerGranule.Clear();
        foreach (Region region in context.Regions)
        {
            for (int index = 0; index < region.Granules.Length; index++)
            {
                ScanGranule(context, region, index, scansSlow);
            }
        }

        // Longest unused first, as they would reach the end of the kernel's inactive list.
        _inactive.Clear();
        ListInactive(context, PageState.MaxAge, PageState.MaxAge);
        ListInactive(context, InactiveAge, PageState.MaxAge - 1);
        Reclaim(context);
        SpeedUp = _wasStarved && !_monitor.IsPaused ? Math.Min(SpeedUp * 2, MaxSpeedUp) : Math.Max(SpeedUp / 2, 1);
        (_wasStarved, _missedSamples) = (false, false);
        if (scansSlow)
        {
            EndSlowScan(context);
        }

        return PaperScale.Time(context, 1) / SpeedUp;
    }

    private static PageState[] PagesOf(Region region) => Placer.StateOf<PageState>(region, region.PagesPerGranule);

    private void EndSlowScan(PolicyContext context)
    {
        _nextSlowScan = context.Now + PaperScale.Time(context, 1);
        if (_accessedPerGranule.Count > 0)
        {
            context.HotnessFragmentation = Fragmentation.Of(
                CollectionsMarshal.AsSpan(_accessedPerGranule), context.Regions[0].PagesPerGranule, context.FastPages);
        }

        if (++_slowScans >= ScansPerWindow && _accesses >= MinWindowAccesses)
        {
            _monitor.EndWindow((double)_hits / _accesses, _migrated);
            (_slowScans, _accesses, _hits, _migrated) = (0, 0, 0, false);
        }
    }

    private void ScanGranule(PolicyContext context, Region region, int index, bool scansSlow)
    {
        int first = index * region.PagesPerGranule, sampled = 0, accessed = 0, youngest = PageState.MaxAge;
        Span<PageState> pages = PagesOf(region).AsSpan(first, region.PagesPerGranule);
        foreach (PageState page in pages)
        {
            sampled += page.WasSampled ? 1 : 0;
        }

        bool usesAll = region.Usage[index].WasTouched && (sampled == 0 || _missedSamples);
        for (int offset = 0; offset < pages.Length; offset++)
        {
            ref PageState page = ref pages[offset];
            if (usesAll && !page.WasSampled)
            {
                OnAccess(context, region, first + offset, ref page);
            }

            page.Age = usesAll || page.WasSampled ? 0 : page.Age + 1;
            page.WasSampled = false;
            (youngest, accessed) = (Math.Min(youngest, page.Age), accessed + (page.WasAccessed ? 1 : 0));
            if (scansSlow)
            {
                (page.Warmth, page.WasAccessed) = (page.WasAccessed ? page.Warmth + 1 : PageState.Cold, false);
            }
        }

        region.Usage[index].Heat = -youngest;
        if (accessed > 0 && pages.Length > 1)
        {
            _accessedPerGranule.Add(accessed);
        }
    }

    private void OnAccess(PolicyContext context, Region region, int page, ref PageState state)
    {
        bool isFast = region.IsFast(page);
        (state.WasAccessed, state.Age) = (true, 0);
        (_accesses, _hits) = (_accesses + 1, _hits + (isFast ? 1 : 0));
        if (isFast || state.Warmth < PageState.Hot || _monitor.IsPaused
            || !Placer.IsMovable(context, region, region.Granules[page / region.PagesPerGranule]))
        {
            return;
        }

        Reclaim(context);
        _migrated |= context.FreePages[0] > 0 && Placer.TryMovePage(context, region, page, fast: true);
    }

    private void ListInactive(PolicyContext context, int minAge, int maxAge)
    {
        foreach (Region region in context.Regions)
        {
            PageState[] pages = PagesOf(region);
            for (int index = 0; index < region.Granules.Length; index++)
            {
                if (region.FastPages(index) == 0 || !Placer.IsMovable(context, region, region.Granules[index]))
                {
                    continue;
                }

                for (int page = index * region.PagesPerGranule; page < (index + 1) * region.PagesPerGranule; page++)
                {
                    if (pages[page].Age >= minAge && pages[page].Age <= maxAge && region.IsFast(page))
                    {
                        _inactive.Enqueue((region, page));
                    }
                }
            }
        }
    }

    private void Reclaim(PolicyContext context)
    {
        if (context.FreePages[0] > context.FastPages * LowWatermark || _monitor.IsPaused)
        {
            return;
        }

        while (context.FreePages[0] <= context.FastPages * HighWatermark
            && _inactive.TryDequeue(out (Region Region, int Page) next))
        {
            if (PagesOf(next.Region)[next.Page].Age >= InactiveAge && next.Region.IsFast(next.Page))
            {
                Placer.TryMovePage(context, next.Region, next.Page, fast: false);
            }
        }

        _wasStarved |= context.FreePages[0] <= context.FastPages * LowWatermark;
    }
}
