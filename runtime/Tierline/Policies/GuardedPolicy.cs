using Tierline.Blocks;

namespace Tierline.Policies;

/// <summary>Runs a paper's policy, and keeps it from harm outside the range that its paper tried.</summary>
/// <remarks>
/// The papers' pages take thousands of accesses between two moves, so none weighs a move's cost; <see cref="MigrationLimit"/>
/// does. Their slow tiers serve an access in place, so they can take seconds to notice one. On swap or storage each is a fault,
/// and <see cref="FaultPromotion"/> answers at once for those that have no rule for faults.
/// </remarks>
internal sealed class GuardedPolicy(IPolicy paper) : IPolicy
{
    private readonly MigrationLimit _limit = new();
    private readonly FaultPromotion? _faults =
        paper.Traits.HasFlag(PolicyTraits.Lazy) ? new FaultPromotion(new ThrashDetector()) : null;

    public PolicyTraits Traits => paper.Traits;

    public bool IsThrashing => paper.IsThrashing;

    public TimeSpan Scan(PolicyContext context)
    {
        _limit.Refill(context);
        using MigrationLimit.Scope limited = _limit.Apply(context);
        return paper.Scan(context);
    }

    public void Observe(PolicyContext context, Source source, ReadOnlySpan<Finding> findings)
    {
        _limit.Earn(source == Source.Samples ? findings : default);
        using MigrationLimit.Scope limited = _limit.Apply(context);
        if (source == Source.Faults)
        {
            _faults?.OnTouches(context, Finding.SumUsed(findings));
        }

        paper.Observe(context, source, findings);
    }
}
