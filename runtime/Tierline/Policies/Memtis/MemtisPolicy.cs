using Tierline.Blocks;

namespace Tierline.Policies.Memtis;

/// <summary>Placement by a histogram of sampled accesses, after MEMTIS (§4).</summary>
/// <remarks>
/// <list type="number">
/// <item><see cref="AccessCounts"/> counts samples, halves the counts now and then, and sets the thresholds so that the hot
/// set just fits DRAM.</item>
/// <item>Every half second hot pages are promoted. Cold ones, and warm ones if need be, make room and keep 2% free.</item>
/// <item><see cref="SplitPlanner"/> splits huge pages in which only a few base pages are hot.</item>
/// </list>
/// </remarks>
/// <param name="splits">False to keep every huge page whole, as the paper does for comparison.</param>
/// <param name="hasWarmSet">False to treat all that is not hot alike, as the paper does for comparison.</param>
internal sealed class MemtisPolicy(bool splits = true, bool hasWarmSet = true) : IPolicy
{
    private readonly AccessCounts _counts = new(countsSubpages: splits);
    private readonly PageLists _lists = new();
    private SplitPlanner? _planner;

    public PolicyTraits Traits => PolicyTraits.Lazy | PolicyTraits.KeepsHotness;

    private SplitPlanner Planner => _planner ??= new SplitPlanner(_counts);

    public void Observe(PolicyContext context, Source source, ReadOnlySpan<Finding> findings)
    {
        if (source == Source.Samples)
        {
            Planner.Observe(splits ? findings : default);
            _counts.Add(findings);
        }
    }

    public TimeSpan Scan(PolicyContext context)
    {
        _counts.Scan(context);
        Planner.Plan(context);
        Thresholds thresholds = _counts.Thresholds;
        _lists.Build(context, hasWarmSet ? thresholds : new Thresholds(thresholds.Hot, thresholds.Hot, thresholds.Hot - 1));
        foreach (Unit unit in _lists.SlowHot)
        {
            if (unit.IsWorthPromoting(context, _counts.Weight) && _lists.MakeRoom(context, unit.Pages))
            {
                unit.TryMove(context, fast: true);
            }
        }

        _lists.MakeRoom(context, 0);
        _lists.Clear();
        return PaperScale.Time(context, 0.5);
    }
}
