using Tierline.Blocks;

namespace Tierline.Policies.Pet;

/// <summary>
/// PET's Figure 9: a demoted block is promoted when its faults in one sampling interval pass th_block, and every
/// newly accessed block once all faults together reach th_total.
/// </summary>
internal static class PetPromotion
{
    // A small block's share of th_total may be less than one fault, and reading it from a disk costs as much as many.
    private const int FewestPagedFaults = 8;

    public static int PagedTouches(Region region, Run run)
    {
        int touches = 0;
        foreach (ref readonly Usage usage in region.Usage[run.Range])
        {
            touches += usage.Touches;
        }

        return touches;
    }

    /// <summary>
    /// Faults on nodes are those of a sampling interval, and faults on paged tiers those of a counting interval.
    /// </summary>
    public static void Apply(PolicyContext context, TimeSpan sampling, TimeSpan counting)
    {
        (TimeSpan, TimeSpan) interval = (sampling, counting);
        long demotedGranules = 0;

        // Tiers differ in penalty and so in th_total: each block's faults count as a share of its own tier's.
        double shareOfTotal = 0;
        foreach (Region region in context.Regions)
        {
            foreach (ref readonly Block block in region.Blocks.All)
            {
                if (IsDemoted(region, block))
                {
                    demotedGranules += block.Run.Count;
                    long faults = Faults(region, block);
                    shareOfTotal += faults == 0 ? 0 : faults / TotalThreshold(context, region, block, interval);
                }
            }
        }

        for (int index = 0; index < context.Regions.Count && shareOfTotal > 0; index++)
        {
            Region region = context.Regions[index];
            foreach (ref Block block in region.Blocks.All)
            {
                long faults = IsDemoted(region, block) ? Faults(region, block) : 0;
                if (faults == 0)
                {
                    continue;
                }

                double threshold = Math.Max(
                    PetParameters.BlockThreshold(
                        TotalThreshold(context, region, block, interval), block.Run.Count, demotedGranules),
                    region.IsPaged(region.LevelOf(block)) ? FewestPagedFaults : 0);
                if ((faults > threshold || (shareOfTotal >= 1 && IsNewlyAccessed(context, region, block)))
                    && TryTakeRoom(context, region, block))
                {
                    region.SetTarget(block.Run, 0);
                    block.StopWatch(context.Now);
                    PetPhases.Enter(ref block, BlockState.Normal, context.Now);
                }
            }
        }
    }

    private static bool IsDemoted(Region region, in Block block) =>
        block.State == BlockState.Demoted && region.LevelOf(block) > 0;

    private static bool IsNewlyAccessed(PolicyContext context, Region region, in Block block)
    {
        foreach (ref readonly Usage usage in region.Usage[block.Run.Range])
        {
            if (usage.LastUsed >= context.Now)
            {
                return true;
            }
        }

        return false;
    }

    // As in the paper, a promotion from a node fails while DRAM is full. What is faulted in gets room from the budget.
    private static bool TryTakeRoom(PolicyContext context, Region region, in Block block)
    {
        long pages = region.IsPaged(region.LevelOf(block)) ? 0 : (long)block.Run.Count * region.PagesPerGranule;
        bool takes =
            (pages == 0 || context.FreePages[0] >= pages) && context.TryTakeMoves(region, region.LevelOf(block), 0, pages);
        context.FreePages[0] -= takes ? pages : 0;
        return takes;
    }

    // One stray access marks all of a huge page, so that counts only in a second interval in a row.
    private static long Faults(Region region, in Block block) =>
        region.IsPaged(region.LevelOf(block)) ? PagedTouches(region, block.Run)
        : block.Reading is not { } reading || (block.Hits < 2 && region.PagesPerGranule > 1 && !reading.IsMostlySmallPages) ? 0
        : reading.ReferencedBytes / region.PageBytes;

    // Every page of a paged tier faults, so there all of them are canaries.
    private static double TotalThreshold(
        PolicyContext context, Region region, in Block block, (TimeSpan Sampling, TimeSpan Counting) interval)
    {
        Tier tier = region.Tiers[region.LevelOf(block)];
        double ratio = tier.IsPaged || block.IsWatchedWhole ? 1 : PetParameters.CanaryRatio;
        return PetParameters.TotalThreshold(
            PetParameters.PromotionRate(context.TolerableSlowdown, ratio, context.PenaltyOf(tier)),
            tier.IsPaged ? interval.Counting : interval.Sampling);
    }
}
