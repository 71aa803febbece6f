using Tierline.Blocks;

namespace Tierline.Policies.Adaptive;

/// <summary>The default policy. It keeps in DRAM what would cost the application more to be without.</summary>
/// <remarks>
/// <list type="number">
/// <item>Each scan moves whole granules: with no budget by their idle time (<see cref="ProactivePlacement"/>), and with one by
/// the use that they can expect (<see cref="BudgetedPlacement"/>).</item>
/// <item><see cref="PagePlacement"/> takes the idle pages out of granules that stay.</item>
/// <item>Between scans, <see cref="FaultPromotion"/> brings back what faults too often, but for the faults of
/// <see cref="FileStreaming"/> and <see cref="HeaderTouches"/>.</item>
/// <item><see cref="ThrashDetector"/> makes what came back soon wait longer the next time.</item>
/// </list>
/// </remarks>
internal sealed class AdaptivePolicy : IPolicy
{
    /// <summary>Memory leaves up to a fifth of the cold time late.</summary>
    public const int ScansPerColdTime = 5;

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

    public bool IsThrashing => _budgeted is null && _thrash.IsThrashing;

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
        return Times.Min(context.ColdAfter / ScansPerColdTime, BriskInterval);
    }

    public void Observe(PolicyContext context, Source source, ReadOnlySpan<Finding> findings)
    {
        if (source == Source.Faults)
        {
            int excused = _streaming.Take(context, findings) + HeaderTouches.Take(context, findings);
            _faults.OnTouches(context, Math.Max(0, Finding.SumUsed(findings) - excused));
        }
        else if (source == Source.Samples)
        {
            _budgeted?.OnSamples(findings);
        }
    }
}
