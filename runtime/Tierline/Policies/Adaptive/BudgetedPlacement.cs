using Tierline.Blocks;

namespace Tierline.Policies.Adaptive;

/// <summary>Minimises access time within a budget.</summary>
/// <remarks>
/// <list type="number">
/// <item>Each scan ends an epoch. A granule's rate in it is what the samples say, or, if it was touched without being sampled,
/// that it was read through once.</item>
/// <item><see cref="Valuation"/> turns its short and long view of that rate into the accesses it can expect.</item>
/// <item><see cref="Exchange"/> promotes from NUMA tiers where the time saved beats the cost of moving both ways. From a paged
/// tier <see cref="FaultPromotion"/> promotes, and the budget makes room in the order of these values.</item>
/// </list>
/// </remarks>
internal sealed class BudgetedPlacement
{
    // Memory that was declared cold is believed to be until it has been used for half a minute, as it is without a budget.
    private const int EstablishedScans = 30;

    // Each tick's samples cost the application 0.8% at most.
    private const int MaxBurst = 2048;

    // The future is taken to be a few times as long as the past, up to five minutes; and no shorter than the past, up to an hour.
    private const double HorizonOverPast = 8, UsualHorizonSeconds = 300, LongestHorizonSeconds = 3600;

    private readonly Survey _survey = new();
    private readonly Valuation _direct = new(isPaged: false), _paged = new(isPaged: true);
    private readonly Exchange _exchange = new();
    private TimeSpan _start, _lastScan;
    private int _epochs;
    private float _weight = 1;

    // Pages that came back from a paged tier in this epoch, and the share of DRAM that they usually are.
    private long _returnedPages;
    private float _turnover;

    public void OnSamples(ReadOnlySpan<Finding> samples)
    {
        foreach (ref readonly Finding sample in samples)
        {
            Region region = sample.Region;
            ref HeatView view = ref Placer.StateOf<HeatView>(region)[sample.Index];
            view.Sampled += (float)sample.Weight * sample.Used;
            _weight = Math.Max(_weight, (float)sample.Weight);
            if (region.PagesPerGranule > 1 && region.LowestLevel > 0 && !region.IsPaged(1))
            {
                view.Pages.Add(sample.Page % region.PagesPerGranule, region.PagesPerGranule);
            }
        }
    }

    public void Scan(PolicyContext context)
    {
        _survey.Take(context);
        context.Sampling = new SamplingPlan(Period: 1, context.Ledger.Affords(Cost.Sampling, context.Now) ? MaxBurst : 0);
        _start = _epochs++ == 0 ? context.Now : _start;
        foreach (Region region in context.Regions)
        {
            EndEpoch(region);
        }

        double past = (context.Now - _start).TotalSeconds, epoch = Math.Max((context.Now - _lastScan).TotalSeconds, 1e-3);
        double horizon = Math.Min(HorizonOverPast * past, Math.Clamp(past, UsualHorizonSeconds, LongestHorizonSeconds));
        float horizonEpochs = (float)Math.Clamp(horizon / epoch, 2, HorizonOverPast * _epochs);
        _direct.Solve(horizonEpochs);

        // On a paged tier a page need only outlast the time in which faults turn DRAM over.
        _turnover += (((float)_returnedPages / Math.Max(1, context.FastPages)) - _turnover) / Math.Min(_epochs, 8);
        _paged.Solve(Math.Clamp(1 / _turnover, 2, horizonEpochs));
        foreach (Region region in context.Regions)
        {
            Appraise(context, region);
            DemoteUnwanted(context, region);
        }

        _exchange.Run(context, horizonEpochs, _weight);
        (_lastScan, _weight, _returnedPages) = (context.Now, 1, 0);
    }

    // Within the budget nothing is given up for being cold, unless the application said it would be or the machine is short.
    private static void DemoteUnwanted(PolicyContext context, Region region)
    {
        for (Run run = default;
            run.End < region.Granules.Length && (region.StartsCold || context.IsShortOfMemory || region.LowestLevel > 1);)
        {
            run = region.RunAt(run.End, int.MaxValue);
            int level = region.Granules[run.First].Target;
            if (level == 0
                ? region.StartsCold || context.IsShortOfMemory
                : level < region.LowestLevel && region.IsPaged(level + 1))
            {
                Descent.StepDown(context, region, run, static (context, usage) =>
                    usage.StartsCold ? TimeSpan.FromTicks(1) : context.IsShortOfMemory ? context.ColdAfter : TimeSpan.MaxValue);
            }
        }
    }

    private Valuation ValuationOf(Region region) => region.LowestLevel > 0 && region.IsPaged(1) ? _paged : _direct;

    private void EndEpoch(Region region)
    {
        HeatView[] views = Placer.StateOf<HeatView>(region);
        Valuation valuation = ValuationOf(region);
        float readThrough = (float)region.GranuleBytes / CacheLine.Bytes, perPage = 1f / region.PagesPerGranule;
        for (int index = 0; index < region.Granules.Length; index++)
        {
            ref readonly Granule granule = ref region.Granules[index];
            ref Usage usage = ref region.Usage[index];
            ref HeatView view = ref views[index];

            // Where bursts miss accesses, a granule without samples may just have had fewer than one sample stands for.
            view.Unsampled = !usage.WasTouched || view.Sampled > 0 ? 0
                : !_survey.IsFresh && view.WasTouched ? view.Unsampled
                : _weight <= 1 ? readThrough
                : usage.Streak > 2 ? Math.Min(readThrough, _weight / 2) : 1;
            usage.StartsCold &= usage.Streak < EstablishedScans;
            if (granule.ResidentPages > 0 || granule.Level > 0)
            {
                valuation.Observe(ref view, (view.Sampled + view.Unsampled) * perPage, _epochs, _weight * perPage);
            }

            _returnedPages += granule.Level == 0 && granule.MovedAt >= _lastScan ? region.PagesPerGranule : 0;
            (view.Sampled, view.WasTouched) = (0, usage.WasTouched);
        }
    }

    private void Appraise(PolicyContext context, Region region)
    {
        HeatView[] views = Placer.StateOf<HeatView>(region);
        Valuation valuation = ValuationOf(region);
        float penalty = region.LowestLevel == 0 ? 0 : (float)(region.Tiers[1].LatencyNs - region.Tiers[0].LatencyNs);
        for (int index = 0; index < region.Granules.Length; index++)
        {
            ref readonly Granule granule = ref region.Granules[index];
            ref HeatView view = ref views[index];
            region.Usage[index].Heat = valuation[view] * penalty;
            if (valuation == _direct && Placer.IsMovable(context, region, granule))
            {
                _exchange.Offer(context, region, index, ref view, valuation[view]);
            }
        }
    }
}
