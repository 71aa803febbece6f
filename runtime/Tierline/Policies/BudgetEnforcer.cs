using Tierline.Blocks;

namespace Tierline.Policies;

/// <summary>Holds the buffers' DRAM to a budget, under any policy, by overruling its targets.</summary>
/// <remarks>
/// It gives up, in this order and only as far as it must: what a scan of a file has read through; memory that the last scan
/// found idle; promotions that have not been made;
/// pages that touches brought back from a paged tier; and, once the excess has outlasted two scans, memory that is in use.
/// Within each kind the policy's coldest goes first, and of equals the longest idle.
/// </remarks>
internal sealed class BudgetEnforcer
{
    private const int ScansOfGrace = 2;

    private readonly Ranking<(Sacrifice Kind, Region Region, int Index)> _candidates = new();
    private TimeSpan _lastScan;
    private int _scansOver;

    private enum Sacrifice
    {
        Idle,
        Promotion,
        InUse,
    }

    /// <summary>Whether the pages that came back from paged tiers have to be evicted again.</summary>
    public bool NeedsSweep { get; set; }

    /// <summary>Sets the room that the budget leaves once all granules are at their targets.</summary>
    /// <returns>The pages of that which touches have brought back from paged tiers.</returns>
    public static long CountRoom(PolicyContext context)
    {
        long pages = 0, returned = 0;
        foreach (Region region in context.Regions)
        {
            for (int index = 0; index < region.Granules.Length; index++)
            {
                ref readonly Granule granule = ref region.Granules[index];
                pages += region.FastPages(index);
                returned += granule is { Target: > 0, Mask: null, IsDetached: false } ? granule.ReturnedPages : 0;
            }
        }

        context.FreePages[0] = context.FastPages - pages;
        return returned;
    }

    public void Enforce(PolicyContext context, bool afterScan)
    {
        long returned = CountRoom(context);
        if (afterScan)
        {
            (_lastScan, _scansOver) = (context.Now, context.FreePages[0] < 0 ? _scansOver + 1 : 0);
        }

        if (context.FreePages[0] >= 0)
        {
            return;
        }

        long streamed = StreamedPages(context);
        NeedsSweep |= streamed > 0;
        ListCandidates(context);
        GiveUp(context, Sacrifice.Idle, -streamed);
        context.NeedsFreshHeat |= context.FreePages[0] < -streamed;
        GiveUp(context, Sacrifice.Promotion, -streamed);
        NeedsSweep |= afterScan && context.FreePages[0] < 0 && returned > 0;
        if (afterScan && _scansOver > ScansOfGrace)
        {
            GiveUp(context, Sacrifice.InUse, -returned);
        }

        _candidates.Clear();
    }

    /// <summary>The pages that scans of mapped files have read through, and that can go at once.</summary>
    public static long StreamedPages(PolicyContext context)
    {
        long pages = 0;
        foreach (Region region in context.Regions)
        {
            foreach (ref readonly Granule granule in region.ReadsAhead ? region.Granules : default)
            {
                pages += granule.Target > 0 ? granule.ReturnedPages : 0;
            }
        }

        return pages;
    }

    private void ListCandidates(PolicyContext context)
    {
        foreach (Region region in context.Regions)
        {
            for (int index = 0; index < region.Granules.Length; index++)
            {
                ref readonly Granule granule = ref region.Granules[index];
                if ((granule.Target == 0 || granule.Mask is not null) && Placer.IsMovable(context, region, granule))
                {
                    ref readonly Usage usage = ref region.Usage[index];
                    Sacrifice kind = granule is { Level: > 0, Target: 0 } ? Sacrifice.Promotion
                        : usage.LastUsed < _lastScan ? Sacrifice.Idle
                        : Sacrifice.InUse;
                    _candidates.Add((kind, region, index), usage.Heat, usage.LastUsed);
                }
            }
        }

        _candidates.Sort();
    }

    private void GiveUp(PolicyContext context, Sacrifice kind, long untilFree)
    {
        for (int next = 0; next < _candidates.Count && context.FreePages[0] < untilFree; next++)
        {
            (Sacrifice sacrifice, Region region, int index) = _candidates[next];
            if (sacrifice == kind)
            {
                // Leaving a granule where it is takes no mapping that it does not have.
                context.SpareMappings += kind == Sacrifice.Promotion ? 2 : 0;
                Placer.TryMove(context, region, index, Math.Max((int)region.Granules[index].Level, 1));
            }
        }
    }
}
