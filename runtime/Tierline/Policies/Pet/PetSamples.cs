using Tierline.Blocks;

namespace Tierline.Policies.Pet;

/// <summary>What PET's sample of one 4 KiB page, and its canary pages, would have shown of a block.</summary>
/// <remarks>
/// One stray access marks a whole huge page, where it would seldom hit the paper's page. So a block whose sampled granule is
/// touched only now and then is in doubt. It passes as cold until PHASE2, in which its single pages are watched.
/// </remarks>
internal static class PetSamples
{
    private const int RestInColdTimes = 8;

    public static bool WasAccessed(PolicyContext context, Region region, in Block block) =>
        block.CanaryFaults >= 1 || (MayDoubt(context, region, block) ? block.Hits * 4 > block.Readings * 3 : block.Hits > 0);

    /// <summary>Counts the last sampling interval, and says whether the block was used in it.</summary>
    public static bool Observe(Region region, ref Block block)
    {
        if (block.State == BlockState.Phase2 && region.IsWatchedByPages(block.Run.First))
        {
            float before = block.CanaryFaults;
            block.CanaryFaults = (float)(PetParameters.CanaryRatio * UsedPages(region, block.Run, out bool isKnown));
            block.Readings += isKnown ? 1 : 0;
            return block.CanaryFaults > before;
        }

        bool isHit = block.Reading is { IsIdle: false };
        block.Readings += block.Reading is null ? 0 : 1;
        block.Hits = isHit ? block.Hits + 1 : block.State == BlockState.Demoted ? 0 : block.Hits;

        // A run of whole granules may be more than a tenth of a small block.
        Run canaries = PetPhases.CanariesOf(region, block.Run);
        int touches = PetPromotion.PagedTouches(region, canaries);
        if (touches > 0)
        {
            double share = region.PagesPerGranule > 1 ? PetParameters.CanaryRatio * block.Run.Count / canaries.Count : 1;
            block.CanaryFaults += (float)(touches * Math.Min(1, share));
        }

        return isHit || touches > 0;
    }

    /// <summary>Watches the pages of a block that is in doubt. False if it is not.</summary>
    public static bool TryWatchPages(PolicyContext context, Region region, in Block block)
    {
        bool watches = block.Hits > 0 && MayDoubt(context, region, block);
        region.Watches[watches ? block.Run.Range : ..0].Fill(new PageWatch { State = PageWatchState.Starting });
        return watches;
    }

    /// <summary>A block that is used again is not doubted for a while, since its huge pages have to be made anew.</summary>
    public static void EndWatch(PolicyContext context, Region region, Run run, bool isDemoted)
    {
        foreach (ref PageWatch watch in region.Watches[run.Range])
        {
            watch = !watch.IsActive ? watch
                : isDemoted ? default
                : new PageWatch { State = PageWatchState.Ending, Since = context.Now + (context.ColdAfter * RestInColdTimes) };
        }
    }

    // With canaries on a node, a hit is a fault.
    private static bool MayDoubt(PolicyContext context, Region region, in Block block) =>
        context.WatchesPages && !region.IsReadByGc && region.LowestLevel > 0 && block.State != BlockState.Phase2
        && region.Watches[block.Run.First].Since <= context.Now;

    private static int UsedPages(Region region, Run run, out bool isKnown)
    {
        (int used, isKnown) = (0, true);
        foreach (ref readonly PageWatch watch in region.Watches[run.Range])
        {
            (used, isKnown) = (used + watch.Used, isKnown && watch.IsFresh);
        }

        return used;
    }
}
