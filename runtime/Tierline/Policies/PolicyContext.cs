using Tierline.Blocks;

namespace Tierline.Policies;

/// <summary>All that a policy may know.</summary>
internal sealed class PolicyContext
{
    public const int MaxLevels = 8;

    public const long Unlimited = 1L << 50;

    public List<Region> Regions { get; } = [];

    public TimeSpan Now { get; set; }

    /// <summary>The idle time after which memory is cold; shorter than configured when memory is scarce.</summary>
    public TimeSpan ColdAfter { get; set; }

    /// <summary>What the application has been charged. Whoever runs the policy does the charging.</summary>
    public Ledger Ledger { get; init; } = new();

    /// <summary>A fraction: 0.01 is 1%.</summary>
    public double TolerableSlowdown
    {
        get => Ledger.Slowdown;
        set => Ledger.Slowdown = value;
    }

    /// <summary>Whether the accessed bits of memory that is in use may be cleared again.</summary>
    public bool MayMark => Ledger.Affords(Cost.Marking, Now);

    /// <summary>The container or the machine is near its limit.</summary>
    public bool IsShortOfMemory { get; set; }

    /// <summary>Room was needed and nothing was known to be idle. Whoever then takes a fresh look resets this.</summary>
    public bool NeedsFreshHeat { get; set; }

    /// <summary>The kernel may be clearing accessed bits by itself.</summary>
    public bool IsAging { get; set; }

    public bool HasBudget { get; set; }

    /// <summary>The pages that DRAM may hold.</summary>
    public long FastPages { get; set; } = Unlimited;

    /// <summary>
    /// By level, the pages that are free once all granules are at their targets. <see cref="Placer"/> keeps it so.
    /// </summary>
    public long[] FreePages { get; } = new long[MaxLevels];

    /// <summary>The first touch of a page after its accessed bit was cleared; until measured, the worst that is known.</summary>
    public TimeSpan TouchCost { get; set; } = TimeSpan.FromMicroseconds(4);

    /// <summary>What a touch of swap or storage takes on this machine; null until that has been measured.</summary>
    public TimeSpan? FaultCost { get; set; }

    /// <summary>The full collections that have ended.</summary>
    public int CollectionsEnded { get; set; }

    /// <summary>Whether a full collection ran while the touches being reported happened.</summary>
    public bool WasCollecting { get; set; }

    /// <summary>The process's faults that waited for a disk while the touches being reported happened.</summary>
    public int Faults { get; set; }

    /// <summary>
    /// Of the touches being reported, those that the tolerable slowdown had paid for before they were looked at.
    /// </summary>
    public int ToleratedTouches { get; set; }

    /// <summary>Whether whoever runs the policy serves a <see cref="PageWatch"/>.</summary>
    public bool WatchesPages { get; init; }

    /// <summary>Set by the policy at each scan: when it next wants a reading of its page watches.</summary>
    public TimeSpan NextPageReading { get; set; } = TimeSpan.MaxValue;

    /// <summary>What moving one page costs.</summary>
    public double MigrationNs { get; init; } = 4000;

    /// <summary>What an access loses on average by being to a base page and not a huge one.</summary>
    public double PageWalkNs { get; init; } = 25;

    /// <summary>The tiers' latencies under their present load, where they are measured.</summary>
    public Dictionary<Tier, double> LoadedLatencyNs { get; } = [];

    /// <summary>Set by the policy at each scan.</summary>
    public SamplingPlan Sampling { get; set; }

    /// <summary>Set by a policy that knows the heat of base pages.</summary>
    public double? HotnessFragmentation { get; set; }

    /// <summary>Mappings that splits, samples and partial moves may still take.</summary>
    public int SpareMappings { get; set; }

    /// <summary>The pages that may still be moved between nodes. The last move may overdraw it.</summary>
    public long SpareMoves { get; set; } = Unlimited;

    /// <summary>Accesses to demoted memory that the policy saw in accessed bits; whoever runs it collects them.</summary>
    public long SlowAccesses { get; set; }

    public long CountPages()
    {
        long pages = 0;
        foreach (Region region in Regions)
        {
            pages += region.Range.Length / region.PageBytes;
        }

        return pages;
    }

    public double LatencyNs(Region region, int level) =>
        LoadedLatencyNs.GetValueOrDefault(region.Tiers[level], region.Tiers[level].LatencyNs);

    public TimeSpan PenaltyOf(Tier tier) => tier.IsPaged ? FaultCost ?? tier.PagePenalty : tier.PagePenalty;

    /// <summary>
    /// Whether pages may go from one level to another. Moves to and from swap or storage are paced by the device.
    /// </summary>
    public bool TryTakeMoves(Region region, int from, int to, long pages)
    {
        bool isCounted = from != to && !region.IsPaged(Math.Max(from, to)) && SpareMoves < Unlimited;
        if (isCounted && SpareMoves <= 0)
        {
            return false;
        }

        SpareMoves -= isCounted ? pages : 0;
        return true;
    }

    public bool TryTakeMappings(int count)
    {
        if (count > SpareMappings)
        {
            return false;
        }

        SpareMappings -= count;
        return true;
    }
}
