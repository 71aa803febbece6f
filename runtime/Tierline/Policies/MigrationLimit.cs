using Tierline.Blocks;

namespace Tierline.Policies;

/// <summary>Holds the time that moves between nodes take to the time that they can save.</summary>
/// <remarks>
/// An access to memory that is slow, or has been promoted, earns the difference in latency, and any access a quarter of DRAM's.
/// A minute's earnings may be spent in advance, so moves that soon pay for themselves never wait.
/// </remarks>
internal sealed class MigrationLimit
{
    private const double ShareOfAnyAccess = 0.25, AdvanceSeconds = 60, RateSeconds = 3;

    private double _balanceNs, _earnedNs, _nsPerSecond;
    private TimeSpan _refilledAt;

    public void Earn(ReadOnlySpan<Finding> samples)
    {
        foreach (ref readonly Finding sample in samples)
        {
            _earnedNs += HasNode(sample.Region) ? sample.Weight * sample.Used * NsPerAccess(sample.Region, sample.Granule) : 0;
        }
    }

    /// <summary>Ends an interval. A huge page that was used without a sample counts as read through once.</summary>
    public void Refill(PolicyContext context)
    {
        foreach (Region region in context.Regions)
        {
            for (int index = 0; HasNode(region) && region.PagesPerGranule > 1 && index < region.Granules.Length; index++)
            {
                bool wasUsed = region.Usage[index] is { Samples: 0 } usage && usage.LastUsed >= _refilledAt;
                _earnedNs += wasUsed ? region.GranuleBytes / CacheLine.Bytes * NsPerAccess(region, region.Granules[index]) : 0;
            }
        }

        double seconds = Math.Max((context.Now - _refilledAt).TotalSeconds, 1e-3);
        _nsPerSecond += ((_earnedNs / seconds) - _nsPerSecond) * (1 - Math.Exp(-seconds / RateSeconds));

        // What is saved up is enough to exchange all of DRAM once.
        _balanceNs = Math.Min(_balanceNs + _earnedNs, 2 * context.MigrationNs * context.FastPages);
        (_earnedNs, _refilledAt) = (0, context.Now);
    }

    /// <summary>Limits the moves that are decided until the result is disposed, and then charges them.</summary>
    public Scope Apply(PolicyContext context)
    {
        double pages = (_balanceNs + (_nsPerSecond * AdvanceSeconds)) / context.MigrationNs;
        context.SpareMoves = pages < PolicyContext.Unlimited ? (long)pages : PolicyContext.Unlimited;
        return new Scope(this, context, context.SpareMoves);
    }

    private static bool HasNode(Region region) => region.LowestLevel > 0 && !region.IsPaged(1);

    private static double NsPerAccess(Region region, in Granule granule)
    {
        double fast = region.Tiers[0].LatencyNs;
        return (fast * ShareOfAnyAccess)
            + (granule.Level > 0 || granule.MovedAt > region.CreatedAt ? Math.Max(0, region.Tiers[1].LatencyNs - fast) : 0);
    }

    internal readonly struct Scope(MigrationLimit limit, PolicyContext context, long granted) : IDisposable
    {
        public void Dispose()
        {
            limit._balanceNs -= (granted - context.SpareMoves) * context.MigrationNs;
            context.SpareMoves = PolicyContext.Unlimited;
        }
    }
}
