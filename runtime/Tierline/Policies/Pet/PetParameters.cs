using Tierline.Blocks;

namespace Tierline.Policies.Pet;

/// <summary>The paper's parameters (§5.1) and formulas (§4.3). A cold time of 30 s gives its intervals exactly.</summary>
internal static class PetParameters
{
    public const double CanaryRatio = 0.10;

    public const int SamplesPerScan = 20;

    private static readonly TimeSpan PaperPenalty = TimeSpan.FromMicroseconds(8.3);

    /// <summary>A block is demoted after three cold scan intervals: NORMAL, PHASE1 and PHASE2.</summary>
    public static TimeSpan ScanInterval(TimeSpan coldAfter) => coldAfter / 3;

    public static TimeSpan SamplingInterval(TimeSpan coldAfter) => ScanInterval(coldAfter) / SamplesPerScan;

    /// <summary>1 GiB of 64, and no less than eight temporary blocks of a granule each.</summary>
    public static int BlockGranules(PolicyContext context) =>
        (int)Math.Clamp(PaperScale.Count(context, BlockList.MaxBlockGranules), 8, BlockList.MaxBlockGranules);

    /// <summary>128 MiB of a 1 GiB P-block, and the same share of a smaller one.</summary>
    public static int TemporaryBlockGranules(Region region, int blockGranules) =>
        Math.Max(1, Math.Min(region.Granules.Length, blockGranules) / 8);

    /// <summary>
    /// The time over which faults are counted: a sampling interval, and as much longer as the tier is slower than the paper's.
    /// The thresholds are then as many faults as the paper's, and as safe from chance.
    /// </summary>
    public static TimeSpan CountingInterval(TimeSpan coldAfter, TimeSpan penalty) =>
        SamplingInterval(coldAfter) * Math.Max(1, penalty / PaperPenalty);

    public static int CanaryGranules(int blockGranules) => Math.Max(1, (int)Math.Round(blockGranules * CanaryRatio));

    /// <summary>R_promo: the canary faults a second that the tolerable slowdown allows.</summary>
    public static double PromotionRate(double tolerableSlowdown, double canaryRatio, TimeSpan penalty) =>
        tolerableSlowdown * canaryRatio / penalty.TotalSeconds;

    /// <summary>th_total: the faults allowed in one sampling interval.</summary>
    public static double TotalThreshold(double promotionRate, TimeSpan samplingInterval) =>
        promotionRate * samplingInterval.TotalSeconds;

    /// <summary>th_block: a demoted block's share of th_total.</summary>
    public static double BlockThreshold(double totalThreshold, long blockGranules, long demotedGranules) =>
        totalThreshold * blockGranules / demotedGranules;
}
