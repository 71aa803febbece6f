using Tierline.Blocks;

namespace Tierline.Policies.Adaptive;

/// <summary>
/// Trades what DRAM holds for what would save more time there, as long as the saving beats the cost of the moves.
/// </summary>
/// <remarks>
/// A granule whose accesses fall on few of its pages is offered in lots: that core, and the rest. The core alone is worth
/// having only if a slow access costs more than the page walks that base pages add, so the tier's latency picks the page size.
/// </remarks>
internal sealed class Exchange
{
    // A larger core saves too little room to pay for its page walks.
    private const float MaxCoreShareOfPages = 0.25f;

    // Chance alone gives a lead of two standard deviations in one comparison of forty.
    private const float Deviations = 2;

    // Memory that is used in bursts looks worthless between them, so what DRAM holds is credited with this much of its record.
    private const float TenureEpochs = 12;

    // A moving average is as steady as a plain mean of this many epochs.
    private const float ShortSpan = (2 * HeatView.ShortEpochs) - 1;

    private readonly Ranking<Lot> _wanted = new(), _held = new();
    private float _leastHeld = float.MaxValue, _mostWanted;

    private enum Part : byte
    {
        Rest,
        Core,
        Whole,
    }

    /// <summary>Lists a granule, given the accesses that each of its pages can expect on average.</summary>
    public void Offer(PolicyContext context, Region region, int index, ref HeatView view, float expected)
    {
        ref readonly Granule granule = ref region.Granules[index];
        Tier slow = region.Tiers[Math.Max((int)granule.Target, 1)];
        float penalty = (float)(slow.LatencyNs - region.Tiers[0].LatencyNs);
        if (slow.IsPaged)
        {
            return;
        }

        var whole = new Lot(
            region, index, Part.Whole, region.PagesOf(index), expected * penalty, penalty, region.Usage[index].LastUsed);
        view.Pages.Age();
        if (view.Pages.IsEmpty || (granule.Mask is null && !view.Pages.HasCore)
            || !TryOfferParts(context, whole, Core.Of(region, index, view.Pages), expected * whole.Pages))
        {
            Add(context, whole, isHeld: granule.Target == 0);
        }
    }

    /// <param name="context">The room and the costs.</param>
    /// <param name="horizonEpochs">The epochs that values reach over.</param>
    /// <param name="sampleWeight">The accesses that one sample stood for, which says how noisy the rates are.</param>
    public void Run(PolicyContext context, float horizonEpochs, float sampleWeight)
    {
        // Only lots that could be part of a trade are put in order.
        (long free, float cost, int next) = (context.FreePages[0], (float)context.MigrationNs, 0);
        _wanted.Sort(below: free > 0 ? 0 : -(_leastHeld + (2 * cost)));
        _held.Sort(below: free < 0 ? float.PositiveInfinity : _mostWanted - (2 * cost));

        // Over the budget, memory that is in use is left to the enforcer's patience.
        while (context.FreePages[0] < 0 && next < _held.Count && _held[next].LastUsed < context.Now)
        {
            Move(context, _held[next++], fast: false);
        }

        for (int rank = 0; rank < _wanted.Count; rank++)
        {
            ref readonly Lot lot = ref _wanted[rank];
            while (context.FreePages[0] < lot.Pages && next < _held.Count
                && IsWorthIt(context, lot, _held[next], horizonEpochs, sampleWeight))
            {
                Move(context, _held[next++], fast: false);
            }

            if (context.FreePages[0] >= lot.Pages)
            {
                Move(context, lot, fast: true);
            }
        }

        _wanted.Clear();
        _held.Clear();
        (_leastHeld, _mostWanted) = (float.MaxValue, 0);
    }

    private static bool IsWorthIt(PolicyContext context, in Lot wanted, in Lot held, float horizonEpochs, float sampleWeight)
    {
        float gain = wanted.Gain - held.Gain - (held.Part == Part.Whole ? TenureEpochs * held.View.Long * held.Penalty : 0);
        if (gain > 2 * context.MigrationNs && wanted.Part == Part.Whole && held.Part == Part.Whole)
        {
            // Two granules on either side of a state's border differ in value by more than they differ in fact.
            ref readonly HeatView a = ref wanted.View, b = ref held.View;
            float noise = sampleWeight / wanted.Region.PagesPerGranule;
            float lead = Math.Max(
                Lead(a.Short, b.Short, ShortSpan, ShortSpan, noise), Lead(a.Long, b.Long, a.Epochs, b.Epochs, noise));
            gain = Math.Min(gain, lead * horizonEpochs * wanted.Penalty);
        }

        return gain > 2 * context.MigrationNs;
    }

    /// <summary>By how much one mean rate is above another, or 0 if chance could explain that.</summary>
    private static float Lead(float a, float b, float epochsOfA, float epochsOfB, float noise) =>
        a - b > Deviations * MathF.Sqrt(noise * ((a / epochsOfA) + (b / epochsOfB))) ? a - b : 0;

    private static void Move(PolicyContext context, in Lot lot, bool fast)
    {
        // Taking the core out, or bringing the rest in, leaves the whole granule on one side.
        if (lot.Part != (fast ? Part.Core : Part.Rest))
        {
            Placer.TryMove(context, lot.Region, lot.Index, fast ? 0 : Math.Max((int)lot.Region.Granules[lot.Index].Target, 1));
            return;
        }

        ref readonly PageCounts samples = ref lot.View.Pages;
        float threshold = samples.Threshold;
        for (int offset = 0, page = lot.Index * samples.Length; offset < samples.Length; offset++, page++)
        {
            if ((samples[offset] >= threshold) == fast && lot.Region.IsFast(page) != fast)
            {
                Placer.TryMovePage(context, lot.Region, page, fast);
            }
        }
    }

    private bool TryOfferParts(PolicyContext context, Lot whole, Core core, float accesses)
    {
        bool isSplit = whole.Region.Granules[whole.Index].Mask is not null;
        float walk = (float)context.PageWalkNs, splitting = isSplit ? 0 : walk;
        Lot coreFast = Lot(Part.Core, core.Fast, -walk), coreSlow = Lot(Part.Core, core.Slow, -splitting);
        Lot restFast = Lot(Part.Rest, core.RestFast, splitting);
        if (!isSplit && (core.Pages == 0 || core.Pages > whole.Pages * MaxCoreShareOfPages
            || Math.Max(coreFast.Gain, coreSlow.Gain) <= 2 * whole.Gain))
        {
            return false;
        }

        Add(context, restFast, isHeld: true);
        Add(context, coreFast with { Gain = Math.Max(coreFast.Gain, restFast.Gain) }, isHeld: true);
        Add(context, coreSlow, isHeld: false);
        Add(context, Lot(Part.Rest, core.Slow.Pages == 0 ? core.RestSlow : default, walk), isHeld: false);
        return true;

        Lot Lot(Part part, Portion portion, float walkNs) => whole with
        {
            Part = part,
            Pages = portion.Pages,
            Gain = portion.Pages == 0 ? 0 : accesses * ((portion.Share * whole.Penalty) + walkNs) / portion.Pages,
        };
    }

    private void Add(PolicyContext context, in Lot lot, bool isHeld)
    {
        if (lot.Pages > 0 && isHeld)
        {
            _held.Add(lot, lot.Gain, lot.LastUsed);
            _leastHeld = Math.Min(_leastHeld, lot.Gain);
        }
        else if (lot.Pages > 0 && lot.Gain > context.MigrationNs)
        {
            _wanted.Add(lot, -lot.Gain);
            _mostWanted = Math.Max(_mostWanted, lot.Gain);
        }
    }

    /// <summary>
    /// Pages that move together. Its gain is the time that DRAM saves for each of them, and its penalty for one access.
    /// </summary>
    private readonly record struct Lot(
        Region Region, int Index, Part Part, int Pages, float Gain, float Penalty, TimeSpan LastUsed)
    {
        public ref readonly HeatView View => ref ((HeatView[])Region.PolicyState!)[Index];
    }
}
