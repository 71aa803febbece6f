using Tierline.Blocks;

namespace Tierline.Policies.Pet;

/// <summary>
/// PET's Figure 9: a demoted block is promoted when its faults in one sampling interval pass th_block, and every
/// accessed block once all faults together reach th_total.
/// </summary>
internal static class PetPromotion
{
    public static int PagedTouches(Region region, Run run)
    {
        int touches = 0;
        foreach (ref readonly Granule granule in region[run])
        {
            touches += granule.Touches;
        }

        return touches;
    }

    public static void Apply(PolicyContext context, TimeSpan elapsed)
    {
        TimeSpan nominal = PetParameters.SamplingInterval(context.ColdAfter), interval = elapsed > nominal ? elapsed : nominal;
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
                if (faults > 0 && (shareOfTotal >= 1 || faults > PetParameters.BlockThreshold(
                    TotalThreshold(context, region, block, interval), block.Run.Count, demotedGranules)))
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

    private static long Faults(Region region, in Block block) =>
        region.IsPaged(region.LevelOf(block))
            ? PagedTouches(region, block.Run)
            : (block.Reading?.ReferencedBytes ?? 0) / region.PageBytes;

    // Every page of a paged tier faults, so there all of them are canaries.
    private static double TotalThreshold(PolicyContext context, Region region, in Block block, TimeSpan interval)
    {
        Tier tier = region.Tiers[region.LevelOf(block)];
        double ratio = tier.IsPaged || block.IsWatchedWhole ? 1 : PetParameters.CanaryRatio;
        return PetParameters.TotalThreshold(
            PetParameters.PromotionRate(context.TolerableSlowdown, ratio, tier.PagePenalty), interval);
    }
}
