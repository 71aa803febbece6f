using Tierline.Analyzers.Sites;

namespace Tierline.Analyzers.Rules;

/// <summary>TL0007: <c>AlwaysFast</c> on memory that was cold, or <c>StartCold</c> on memory that was hot or rewritten.</summary>
internal static class ContradictedHintRule
{
    public static void Check(Allocation allocation, RuleContext context)
    {
        bool takesHint = allocation.Kind.IsTierline()
            || (allocation.Call is not null && context.AdoptBytes is not null
                && (allocation.Kind != CallKind.Array || allocation.IsPinned != false));
        if (context.Profile.Sites.Count > 0 && takesHint
            && Site.Of(allocation, context.Cancellation) is { } site
            && StatedHint.Of(site, context.Cancellation) is { Value: Hint.AlwaysFast or Hint.StartCold } stated
            && context.Profile.Find(site, context.Cancellation) is { Bytes: >= Sizes.MinTieredBytes } observed
            && (stated.Value == Hint.AlwaysFast ? observed.IsCold : observed.IsHot || observed.IsWriteHeavy))
        {
            // AlwaysFast also keeps secrets off the disk, so no fix may remove it.
            bool canRemove =
                stated.Value == Hint.StartCold && stated.Syntax?.SyntaxTree == allocation.Operation.Syntax.SyntaxTree;
            context.ReportFixable(
                Descriptors.ContradictedHint,
                allocation.Operation.Syntax,
                canRemove ? stated.Syntax : null,
                site.Name,
                stated.Value,
                observed.Describe());
        }
    }
}
