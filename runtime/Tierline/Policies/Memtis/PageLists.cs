using Tierline.Blocks;

namespace Tierline.Policies.Memtis;

/// <summary>A huge page, or one base page of a huge page that has been split.</summary>
internal readonly record struct Unit(Region Region, int Granule, int Subpage, ulong Hotness)
{
    public const int Whole = -1;

    public int Pages => Subpage == Whole ? Region.PagesOf(Granule) : 1;

    /// <summary>
    /// The paper's least sample stands for 200 accesses, which repay a move; finer ones must add up to a quarter of an exchange.
    /// From swap or storage, where a stray access would do, it takes a few faults.
    /// </summary>
    public bool IsWorthPromoting(PolicyContext context, double weight)
    {
        Tier slow = Region.Tiers[Math.Max(1, (int)Region.Granules[Granule].Target)];
        double samples = Subpage == Whole ? Hotness : (double)Hotness / Region.PagesPerGranule;
        return slow.IsPaged ? Pages == 1 || Region.Granules[Granule].ReturnedPages >= Pages / 16
            : samples * weight * (slow.LatencyNs - Region.Tiers[0].LatencyNs) >= Pages * context.MigrationNs / 2;
    }

    public bool TryMove(PolicyContext context, bool fast) => Subpage == Whole
        ? Placer.TryMove(context, Region, Granule, fast ? 0 : 1)
        : Placer.TryMovePage(context, Region, (Granule * Region.PagesPerGranule) + Subpage, fast);
}

/// <summary>MEMTIS's promotion and demotion lists (§4.2.3). Within a list there is no order of heat.</summary>
internal sealed class PageLists
{
    private const double Reserve = 0.02;

    private readonly List<Unit> _cold = [], _warm = [];
    private int _demoted;

    /// <summary>Hot pages that are not in DRAM.</summary>
    public List<Unit> SlowHot { get; } = [];

    public List<Unit> FastHot { get; } = [];

    public void Build(PolicyContext context, Thresholds thresholds)
    {
        Clear();
        foreach (Region region in context.Regions)
        {
            AccessCounts.Entry[] entries = AccessCounts.Of(region);
            for (int index = 0; index < region.Granules.Length; index++)
            {
                ref readonly Granule granule = ref region.Granules[index];

                // A split page whose subpages have all been promoted as hot is a huge page again (§4.3.3).
                entries[index].IsSplit &= granule.Target > 0;
                if (!Placer.IsMovable(context, region, granule))
                {
                    continue;
                }

                if (!entries[index].IsSplit)
                {
                    Add(new Unit(region, index, Unit.Whole, region.Usage[index].Hotness), granule.Target == 0, thresholds);
                    continue;
                }

                uint[] counts = entries[index].Subpages!;
                ReadOnlySpan<bool> isFast = granule.Mask is { } mask ? mask.Pages : default;
                for (int subpage = 0; subpage < counts.Length; subpage++)
                {
                    bool fast = !isFast.IsEmpty && isFast[subpage];
                    ulong hotness = AccessCounts.BaseHotness(region, counts[subpage]);
                    if (fast || thresholds.IsHot(hotness))
                    {
                        Add(new Unit(region, index, subpage, hotness), fast, thresholds);
                    }
                }
            }
        }
    }

    /// <summary>
    /// Demotes cold pages, then warm ones, until some pages are free beyond the 2% reserve. False if they are not.
    /// </summary>
    public bool MakeRoom(PolicyContext context, long pages)
    {
        long wanted = pages + (long)(context.FastPages * Reserve);
        for (; context.FreePages[0] < wanted && _demoted < _cold.Count + _warm.Count; _demoted++)
        {
            (_demoted < _cold.Count ? _cold[_demoted] : _warm[_demoted - _cold.Count]).TryMove(context, fast: false);
        }

        return context.FreePages[0] >= pages;
    }

    public void Clear()
    {
        _cold.Clear();
        _warm.Clear();
        SlowHot.Clear();
        FastHot.Clear();
        _demoted = 0;
    }

    private void Add(Unit unit, bool isFast, Thresholds thresholds)
    {
        if (unit.Hotness > 0 && thresholds.IsHot(unit.Hotness))
        {
            (isFast ? FastHot : SlowHot).Add(unit);
        }
        else if (isFast)
        {
            (thresholds.IsCold(unit.Hotness) ? _cold : _warm).Add(unit);
        }
    }
}
