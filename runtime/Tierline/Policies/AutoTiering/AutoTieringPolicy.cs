using System.Numerics;
using Tierline.Blocks;

namespace Tierline.Policies.AutoTiering;

/// <summary>
/// Promotion on demand across a hierarchy of nodes, after AutoTiering (§4). A touch stands in for a NUMA fault.
/// </summary>
/// <remarks>
/// <list type="number">
/// <item>Each granule keeps whether it was touched in each of the last eight scans. The bits that are set are its level in
/// the least-accessed-page lists.</item>
/// <item>A touched granule goes to local DRAM if there is room, or if the least accessed one there has a lower level
/// (OPM).</item>
/// <item>The victim goes to the local slow node; but if the newcomer is from the other socket's DRAM, the two are
/// exchanged.</item>
/// <item>Failing that, it goes to the next best node that has room (CPM), or is exchanged with a granule of its own tier
/// (CPMX).</item>
/// <item>Least accessed granules are demoted in the background to keep a small reserve free (OPM-BD).</item>
/// </list>
/// </remarks>
/// <param name="isOpportunistic">
/// False for the paper's conservative design alone, which displaces nothing from local DRAM.
/// </param>
internal sealed class AutoTieringPolicy(bool isOpportunistic = true) : IPolicy
{
    private const int HistoryLevels = 9;

    private readonly Survey _survey = new();

    // By tier level, then by bits set in the history.
    private readonly Queue<(Region Region, int Index)>[][] _leastAccessed =
        [.. Enumerable.Range(0, PolicyContext.MaxLevels)
            .Select(_ => Enumerable.Range(0, HistoryLevels).Select(_ => new Queue<(Region, int)>()).ToArray())];

    public PolicyTraits Traits => PolicyTraits.Lazy;

    public TimeSpan Scan(PolicyContext context)
    {
        _survey.Take(context);
        long reserve = 0, lowWater = 0;
        foreach (Region region in context.Regions)
        {
            Record(context, region);
            reserve = PaperScale.Count(context, region.PagesPerGranule == 1 ? 16 : 4) * region.PagesPerGranule;
            lowWater = Math.Min(reserve, PaperScale.Count(context, 4) * region.PagesPerGranule);
        }

        reserve = Math.Min(reserve, context.FastPages / 2);
        foreach (Region region in context.Regions)
        {
            for (int index = 0; index < region.Granules.Length; index++)
            {
                if (region.Usage[index].WasTouched && region.Granules[index].Target > 0
                    && Placer.IsMovable(context, region, region.Granules[index]))
                {
                    OnFault(context, region, index, reserve);
                }
            }
        }

        if (context.FreePages[0] < (isOpportunistic ? lowWater : 0))
        {
            while (context.FreePages[0] < (isOpportunistic ? reserve : 0)
                && TryDisplace(context, 0, HistoryLevels, exchangeLevel: null))
            {
            }
        }

        Array.ForEach(_leastAccessed, static lists => Array.ForEach(lists, static list => list.Clear()));
        return PaperScale.Time(context, 1);
    }

    // The other socket's DRAM is no place for cold memory: it would take room there, and lose its locality.
    private static int LocalSlowLevel(Region region)
    {
        int level = 1;
        while (level < region.LowestLevel && region.Tiers[level].IsRemoteDram)
        {
            level++;
        }

        return level;
    }

    private void Record(PolicyContext context, Region region)
    {
        byte[] histories = Placer.StateOf<byte>(region);
        for (int index = 0; index < region.Granules.Length; index++)
        {
            ref readonly Granule granule = ref region.Granules[index];
            ref Usage usage = ref region.Usage[index];
            histories[index] = (byte)((histories[index] << 1) | (usage.WasTouched ? 1 : 0));
            usage.Heat = BitOperations.PopCount(histories[index]);
            if (granule.Target < region.LowestLevel && Placer.IsMovable(context, region, granule))
            {
                _leastAccessed[granule.Target][(int)usage.Heat].Enqueue((region, index));
            }
        }
    }

    private void OnFault(PolicyContext context, Region region, int index, long reserve)
    {
        (int from, int frequency, int pages) =
            (region.Granules[index].Target, (int)region.Usage[index].Heat, region.PagesOf(index));
        for (int level = 0; level < from && !region.IsPaged(level); level++)
        {
            bool isExchange = (level == 0 || region.Tiers[level].IsRemoteDram) == region.Tiers[from].IsRemoteDram;
            if (context.FreePages[level] - pages >= (level == 0 && isOpportunistic ? reserve : 0)
                || (((isOpportunistic && level == 0) || isExchange)
                    && TryDisplace(context, level, frequency, isExchange ? from : null)))
            {
                Placer.TryMove(context, region, index, level);
                return;
            }
        }
    }

    private bool TryDisplace(PolicyContext context, int level, int belowFrequency, int? exchangeLevel)
    {
        for (int frequency = 0; frequency < belowFrequency; frequency++)
        {
            while (_leastAccessed[level][frequency].TryDequeue(out (Region Region, int Index) victim))
            {
                int to = Math.Min(exchangeLevel ?? LocalSlowLevel(victim.Region), victim.Region.LowestLevel);
                if (victim.Region.Granules[victim.Index].Target == level
                    && Placer.TryMove(context, victim.Region, victim.Index, to))
                {
                    return true;
                }
            }
        }

        return false;
    }
}
