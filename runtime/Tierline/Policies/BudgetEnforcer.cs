using Tierline.Blocks;

namespace Tierline.Policies;

/// <summary>Holds the buffers' DRAM to a budget, under any policy, by overruling its targets.</summary>
/// <remarks>
/// It gives up, in this order and only as far as it must: memory that the last scan found idle, longest idle first;
/// promotions that have not been made; pages that touches brought back from a paged tier; and, once the excess has
/// outlasted two scans, memory that is in use, least often seen first.
/// </remarks>
internal sealed class BudgetEnforcer
{
    private const int ScansOfGrace = 2;

    private readonly List<Candidate> _candidates = [];
    private TimeSpan _lastScan;
    private int _scansOver;

    private enum Sacrifice
    {
        Idle,
        Promotion,
        InUse,
    }

    /// <summary>Whether the last call found the buffers over their budget.</summary>
    public bool WasOver { get; private set; }

    /// <summary>Whether the pages that came back from paged tiers have to be evicted again.</summary>
    public bool NeedsSweep { get; set; }

    /// <summary>The DRAM that the regions will hold once their granules are at their targets.</summary>
    public static long FastBytes(PolicyContext context, out long returnedBytes)
    {
        long bytes = 0;
        returnedBytes = 0;
        foreach (Region region in context.Regions)
        {
            for (int index = 0; index < region.Granules.Length; index++)
            {
                ref readonly Granule granule = ref region.Granules[index];
                bytes += granule.Target == 0 ? BytesInDram(context, region, index) : 0;
                returnedBytes += granule.Target > 0 ? (long)granule.ReturnedPages * context.PageBytes : 0;
            }
        }

        return bytes + returnedBytes;
    }

    public void Enforce(PolicyContext context, long budgetBytes, bool afterScan)
    {
        long excess = FastBytes(context, out long returnedBytes) - budgetBytes;
        WasOver = excess > 0;
        if (afterScan)
        {
            (_lastScan, _scansOver) = (context.Now, WasOver ? _scansOver + 1 : 0);
        }

        if (!WasOver)
        {
            return;
        }

        ListCandidates(context);
        excess = GiveUp(context, excess, Sacrifice.Idle);
        excess = GiveUp(context, excess, Sacrifice.Promotion);
        if (afterScan && excess > 0)
        {
            NeedsSweep |= returnedBytes > 0;
            GiveUp(context, _scansOver > ScansOfGrace ? excess - returnedBytes : 0, Sacrifice.InUse);
        }

        _candidates.Clear();
    }

    private static long BytesInDram(PolicyContext context, Region region, int index) =>
        region.Granules[index].Level == 0 ? (long)region.Granules[index].ResidentPages * context.PageBytes : region.RangeOf(index).Length;

    private void ListCandidates(PolicyContext context)
    {
        foreach (Region region in context.Regions)
        {
            for (int index = 0; index < region.Granules.Length && region.LowestLevel > 0; index++)
            {
                ref readonly Granule granule = ref region.Granules[index];
                bool isMovable = granule.Level > 0 || (granule.ResidentPages > 0 && (granule.Failures == 0 || granule.RetryAt <= context.Now));
                if (granule.Target == 0 && isMovable)
                {
                    Sacrifice kind = granule.Level > 0 ? Sacrifice.Promotion : granule.LastUsed < _lastScan ? Sacrifice.Idle : Sacrifice.InUse;
                    long heat = kind == Sacrifice.Idle ? granule.LastUsed.Ticks : (granule.Streak << 16) + granule.Samples;
                    _candidates.Add(new Candidate(kind, heat, _candidates.Count, region, index));
                }
            }
        }

        // Equals go in address order, so that they leave in runs.
        _candidates.Sort(static (a, b) => (a.Heat, a.Order).CompareTo((b.Heat, b.Order)));
    }

    private long GiveUp(PolicyContext context, long excess, Sacrifice kind)
    {
        foreach ((Sacrifice sacrifice, _, _, Region region, int index) in _candidates)
        {
            bool joinsRun = index == 0 || region.Granules[index - 1].Target > 0;
            if (excess > 0 && sacrifice == kind && (kind == Sacrifice.Promotion || joinsRun || context.TryTakeMappings(2)))
            {
                excess -= BytesInDram(context, region, index);
                region.SetTarget(new Run(index, 1), Math.Max((int)region.Granules[index].Level, 1));
            }
        }

        return excess;
    }

    private readonly record struct Candidate(Sacrifice Kind, long Heat, int Order, Region Region, int Index);
}
