using Tierline.Blocks;

namespace Tierline.Policies.Adaptive;

/// <summary>Trades what DRAM holds for what would save more time there, as long as the saving beats the cost of the moves.</summary>
/// <remarks>
/// A granule whose accesses fall on few of its pages is offered in two lots: that core, and the rest. The core alone is worth
/// having only if a slow access costs more than the page walks that base pages add, so the tier's latency picks the page size.
/// </remarks>
internal sealed class Exchange
{
    private const float CoreAboveMean = 2, MinCoreSamples = 3, MaxCoreShareOfPages = 0.25f, PageMemory = 0.98f;

    private readonly List<Lot> _wanted = [], _held = [];

    private enum Part : byte
    {
        Whole,
        Core,
        Rest,
    }

    /// <summary>Lists a granule, given the accesses that each of its pages can expect on average.</summary>
    public void Offer(PolicyContext context, Region region, int index, ref HeatView view, float expected)
    {
        ref readonly Granule granule = ref region.Granules[index];
        int level = Math.Max((int)granule.Target, 1), pages = region.PagesOf(index);
        float penalty = (float)(region.Tiers[level].LatencyNs - region.Tiers[0].LatencyNs), walk = (float)context.PageWalkNs;
        if (region.IsPaged(level))
        {
            return;
        }

        (int corePages, float share) = view.Pages is null ? default : Core(view.Pages, granule.Mask);
        float coreGain = expected * pages * ((share * penalty) - walk) / Math.Max(corePages, 1);
        float restGain = expected * pages * (((1 - share) * penalty) + walk) / Math.Max(pages - corePages, 1);
        if (granule.Mask is not null || (corePages > 0 && corePages <= pages * MaxCoreShareOfPages && coreGain > 2 * restGain))
        {
            Add(context, granule.Target == 0 || granule.Mask is not null, new Lot(region, index, Part.Core, corePages, coreGain, penalty));
            Add(context, granule.Target == 0, new Lot(region, index, Part.Rest, pages - corePages, Math.Min(restGain, coreGain), penalty));
        }
        else
        {
            Add(context, granule.Target == 0, new Lot(region, index, Part.Whole, pages, expected * penalty, penalty));
        }
    }

    /// <param name="context">The room and the costs.</param>
    /// <param name="horizonEpochs">The epochs that values reach over.</param>
    /// <param name="sampleWeight">The accesses that one sample stood for, which says how noisy the rates are.</param>
    public void Run(PolicyContext context, float horizonEpochs, float sampleWeight)
    {
        if (_wanted.Count > 0 || context.FreePages[0] < 0)
        {
            _wanted.Sort(static (a, b) => (b.Gain, a.Index).CompareTo((a.Gain, b.Index)));
            _held.Sort(static (a, b) => (a.Gain, b.Part, a.LastUsed, a.Index).CompareTo((b.Gain, a.Part, b.LastUsed, b.Index)));
        }

        int next = 0;
        while (context.FreePages[0] < 0 && next < _held.Count && _held[next].LastUsed < context.Now)
        {
            Move(context, _held[next++], fast: false);
        }

        foreach (Lot lot in _wanted)
        {
            while (context.FreePages[0] < lot.Pages && next < _held.Count && IsWorthIt(context, lot, _held[next], horizonEpochs, sampleWeight))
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
    }

    private static bool IsWorthIt(PolicyContext context, Lot wanted, Lot held, float horizonEpochs, float sampleWeight)
    {
        // Two granules on either side of a state's border differ in value by more than they differ in fact.
        ref readonly HeatView a = ref wanted.View, b = ref held.View;
        float noise = sampleWeight / wanted.Region.PagesPerGranule;
        float lead = Math.Max(Lead(a.Short, b.Short, 3, 3, noise), Lead(a.Long, b.Long, a.Epochs, b.Epochs, noise));
        float gain = wanted.Gain - held.Gain;
        gain = wanted.Part == Part.Whole && held.Part == Part.Whole ? Math.Min(gain, lead * horizonEpochs * wanted.Penalty) : gain;
        return gain > 2 * context.MigrationNs;
    }

    /// <summary>By how much one mean rate is above another, or 0 if chance could explain that.</summary>
    private static float Lead(float a, float b, float epochsOfA, float epochsOfB, float noise) =>
        a - b > 2 * MathF.Sqrt(noise * ((a / epochsOfA) + (b / epochsOfB))) ? a - b : 0;

    /// <summary>The hot pages of a granule, or those of its mask, and their share of its samples. It ages the samples.</summary>
    private static (int Pages, float Share) Core(float[] samples, PageMask? mask)
    {
        float threshold = CoreThreshold(samples), all = 0, inCore = 0;
        int pages = 0;
        for (int page = 0; page < samples.Length; page++)
        {
            bool isCore = mask?.Pages[page] ?? samples[page] >= threshold;
            (all, inCore, pages) = (all + samples[page], inCore + (isCore ? samples[page] : 0), pages + (isCore ? 1 : 0));
            samples[page] = samples[page] > 0.01f ? samples[page] * PageMemory : 0;
        }

        // A page was chosen for its own samples, so by chance one of them is its own doing.
        return (pages, all > 0 ? Math.Max(0, inCore - (mask is null ? pages : 0)) / all : 0);
    }

    private static float CoreThreshold(float[] samples)
    {
        float mean = 0;
        foreach (float count in samples)
        {
            mean += count / samples.Length;
        }

        return Math.Max(MinCoreSamples, (CoreAboveMean * mean) + MathF.Sqrt(mean));
    }

    private static void Move(PolicyContext context, Lot lot, bool fast)
    {
        ref readonly Granule granule = ref lot.Region.Granules[lot.Index];
        bool keepsCore = fast ? lot.Part == Part.Core && granule.Target > 0 : lot.Part == Part.Rest && granule.Target == 0;
        if (!keepsCore)
        {
            // The rest of a granule comes in only to join its core.
            _ = (lot.Part != Part.Rest || (fast && granule.Mask is not null)) && Placer.TryMove(context, lot.Region, lot.Index, fast ? 0 : Math.Max((int)granule.Target, 1));
            return;
        }

        float[] samples = lot.View.Pages!;
        float threshold = CoreThreshold(samples) * PageMemory;
        for (int page = 0; page < samples.Length; page++)
        {
            if ((samples[page] >= threshold) == fast)
            {
                Placer.TryMovePage(context, lot.Region, (lot.Index * samples.Length) + page, fast);
            }
        }
    }

    private void Add(PolicyContext context, bool isHeld, Lot lot)
    {
        if (isHeld || lot.Gain > context.MigrationNs)
        {
            (isHeld ? _held : _wanted).Add(lot);
        }
    }

    /// <summary>Pages that move together. Its gain is the time that DRAM saves for each of them, and its penalty for one access.</summary>
    private readonly record struct Lot(Region Region, int Index, Part Part, int Pages, float Gain, float Penalty)
    {
        public TimeSpan LastUsed => Region.Granules[Index].LastUsed;

        public ref readonly HeatView View => ref ((HeatView[])Region.PolicyState!)[Index];
    }
}
