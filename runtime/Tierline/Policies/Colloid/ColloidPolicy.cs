using Tierline.Blocks;
using Tierline.Policies.Memtis;

namespace Tierline.Policies.Colloid;

/// <summary>Balances the tiers' loaded latencies, after Colloid (§3.2), on MEMTIS's counts and lists as in its §4.2.</summary>
/// <remarks>
/// <list type="number">
/// <item>Each quantum, if DRAM is the faster tier under its present load, hot pages are promoted; if not, they are
/// demoted.</item>
/// <item><see cref="ShiftSearch"/> says how much of the access probability to move.</item>
/// <item>The bytes moved are at most the traffic that is being shifted, and at most a static limit.</item>
/// </list>
/// </remarks>
internal sealed class ColloidPolicy : IPolicy
{
    private const double StaticLimitBytesPerSecond = 1 << 30;

    private readonly AccessCounts _counts = new(countsSubpages: false);
    private readonly PageLists _lists = new();
    private readonly ShiftSearch _search = new();
    private TimeSpan _lastScan;

    // A limit that is smaller than a huge page is saved up over quanta, or nothing would ever move.
    private double _savedBytes;

    public PolicyTraits Traits => PolicyTraits.Lazy | PolicyTraits.KeepsHotness | PolicyTraits.MeasuresLatency;

    /// <summary>The limit in line 10 of Algorithm 1, for one quantum.</summary>
    public static double MigrationLimitBytes(double shift, double accesses, TimeSpan quantum) =>
        Math.Min(shift * accesses * CacheLine.Bytes, StaticLimitBytesPerSecond * quantum.TotalSeconds);

    public void Observe(PolicyContext context, Source source, ReadOnlySpan<Finding> findings) =>
        _counts.Add(source == Source.Samples ? findings : default);

    public TimeSpan Scan(PolicyContext context)
    {
        _counts.Scan(context);
        (double fast, double slow) = _counts.Traffic;
        _lists.Build(context, _counts.Thresholds);
        if (fast + slow > 0 && context.Regions.Find(static region => region.LowestLevel > 0) is { } region)
        {
            double defaultNs = context.LatencyNs(region, 0), alternateNs = context.LatencyNs(region, 1);
            double shift = _search.ComputeShift(fast / (fast + slow), defaultNs, alternateNs);
            double limit = MigrationLimitBytes(shift, fast + slow, context.Now - _lastScan);
            _savedBytes = Math.Min(
                Shift(context, promote: defaultNs < alternateNs, shift, limit + _savedBytes), region.GranuleBytes);
        }

        _lists.MakeRoom(context, 0);
        _lists.Clear();
        (_counts.Traffic, _lastScan) = (default, context.Now);
        return PaperScale.Time(context, 0.5);
    }

    private static double TotalHotness(PolicyContext context)
    {
        double total = 0;
        foreach (Region region in context.Regions)
        {
            foreach (ref readonly Usage usage in region.Usage)
            {
                total += usage.Hotness;
            }
        }

        return total;
    }

    /// <summary>FindPages, hottest first. Returns what is left of the limit.</summary>
    private double Shift(PolicyContext context, bool promote, double shift, double limitBytes)
    {
        List<Unit> candidates = promote ? _lists.SlowHot : _lists.FastHot;
        candidates.Sort(static (a, b) => (b.Hotness, a.Granule).CompareTo((a.Hotness, b.Granule)));
        double hotnessLeft = shift * TotalHotness(context);
        foreach (Unit unit in candidates)
        {
            long bytes = (long)unit.Pages * unit.Region.PageBytes;
            if (unit.Hotness <= hotnessLeft && bytes <= limitBytes
                && (!promote || (unit.IsWorthPromoting(context, _counts.Weight) && _lists.MakeRoom(context, unit.Pages)))
                && unit.TryMove(context, promote))
            {
                (hotnessLeft, limitBytes) = (hotnessLeft - unit.Hotness, limitBytes - bytes);
            }
        }

        return limitBytes;
    }
}
