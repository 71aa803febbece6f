namespace Tierline.Hosting.Monitoring;

internal enum TroubleKind
{
    TierLost,
    Thrashing,
    OverBudget,
    EngineProblem,
}

/// <summary>One thing that is wrong with a heap.</summary>
/// <param name="Kind">What sort of thing.</param>
/// <param name="Name">A few words that stay the same for as long as it lasts.</param>
/// <param name="Description">Sentences that say what happened, and what to do.</param>
internal sealed record Trouble(TroubleKind Kind, string Name, string Description);
