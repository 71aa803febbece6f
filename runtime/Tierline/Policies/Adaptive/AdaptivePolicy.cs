using Tierline.Blocks;

namespace Tierline.Policies.Adaptive;

/// <summary>
/// The default policy. Without a budget it minimises DRAM within the tolerable slowdown (<see cref="ProactivePlacement"/>);
/// with one it minimises access time within the budget (<see cref="BudgetedPlacement"/>). Either way, what is on swap or
/// storage comes back by <see cref="FaultPromotion"/>, and <see cref="PagePlacement"/> parts hot pages from their cold
/// neighbours.
/// </summary>
internal sealed class AdaptivePolicy : IPolicy
{
    /// <summary>The longest wait between scans when their findings are needed soon.</summary>
    public static readonly TimeSpan BriskInterval = TimeSpan.FromSeconds(1);

    private readonly ThrashDetector _thrash = new();
    private readonly FileStreaming _streaming = new();
    private readonly FaultPromotion _faults;
    private readonly ProactivePlacement _proactive;
    private readonly PagePlacement _pages;
    private BudgetedPlacement? _budgeted;

    public AdaptivePolicy() =>
        (_faults, _proactive, _pages) =
            (new FaultPromotion(_thrash), new ProactivePlacement(_thrash), new PagePlacement(_thrash));

    public bool IsThrashing => _budgeted is null && _thrash.IsSuspended;

    public TimeSpan Scan(PolicyContext context)
    {
        _thrash.Update(context);
        if (context.WatchesPages)
        {
            _streaming.Scan(context);
            _pages.Scan(context);
        }

        if (!context.HasBudget)
        {
            (_budgeted, context.Sampling) = (null, default);
            return _proactive.Scan(context);
        }

        (_budgeted ??= new BudgetedPlacement()).Scan(context);
        return Times.Min(context.ColdAfter / 5, BriskInterval);
    }

    public void Observe(PolicyContext context, Source source, ReadOnlySpan<Observation> observations)
    {
        if (source == Source.Faults)
        {
            int excused = _streaming.Take(context, observations) + HeaderTouches.Take(context, observations);
            _faults.OnTouches(context, Math.Max(0, Observation.SumUsed(observations) - excused));
        }
        else if (source == Source.Samples)
        {
            _budgeted?.OnSamples(observations);
        }
    }
}
