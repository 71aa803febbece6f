using Tierline.Blocks;

namespace Tierline.Policies;

/// <summary>Sets the targets of single granules and pages, keeping count of the room and the mappings that are left.</summary>
internal static class Placer
{
    /// <summary>Whether a granule holds memory, and has not lately failed to move.</summary>
    public static bool IsMovable(PolicyContext context, Region region, in Granule granule) =>
        region.LowestLevel > 0 && (granule.Level > 0 || granule.ResidentPages > 0)
            && (granule.Failures == 0 || granule.RetryAt <= context.Now);

    public static bool TryMove(PolicyContext context, Region region, int index, int level)
    {
        ReadOnlySpan<Granule> granules = region.Granules;
        bool joinsRun = index == 0 || granules[index - 1].Target == level || index + 1 == granules.Length
            || granules[index + 1].Target == level;
        int from = granules[index].Target, pages = region.PagesOf(index);
        if (!TryTake(context, region, (from, level), pages, needsMappings: !joinsRun))
        {
            return false;
        }

        context.FreePages[0] += region.FastPages(index);
        context.FreePages[from] += from > 0 ? pages : 0;
        region.SetTarget(new Run(index, 1), level);
        context.FreePages[0] -= region.FastPages(index);
        context.FreePages[level] -= level > 0 ? pages : 0;
        return true;
    }

    public static bool TryMovePage(PolicyContext context, Region region, int page, bool fast)
    {
        int index = page / region.PagesPerGranule;
        if (region.PagesPerGranule == 1)
        {
            return TryMove(context, region, index, fast ? 0 : 1);
        }

        ref readonly Granule granule = ref region.Granules[index];
        if (!TryTake(context, region, (0, Math.Max(1, (int)granule.Target)), pages: 1, needsMappings: granule.Mask is null))
        {
            return false;
        }

        context.FreePages[0] += region.FastPages(index);
        region.SetFast(page, fast);
        context.FreePages[0] -= region.FastPages(index);
        return true;
    }

    /// <summary>A policy's array of one entry a granule, or of <paramref name="perGranule"/>, grown with its region.</summary>
    public static T[] StateOf<T>(Region region, int perGranule = 1)
    {
        var state = region.PolicyState as T[];
        if (state is null || state.Length < region.Granules.Length * perGranule)
        {
            Array.Resize(ref state, region.Granules.Length * perGranule);
            region.PolicyState = state;
        }

        return state;
    }

    // A move that is refused costs nothing.
    private static bool TryTake(PolicyContext context, Region region, (int From, int To) levels, int pages, bool needsMappings)
    {
        long spare = context.SpareMoves;
        bool isTaken =
            context.TryTakeMoves(region, levels.From, levels.To, pages) && (!needsMappings || context.TryTakeMappings(2));
        context.SpareMoves = isTaken ? context.SpareMoves : spare;
        return isTaken;
    }
}
