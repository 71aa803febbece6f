using Tierline.Analyzers.Sites;
using Tierline.Analyzers.Sizing;

namespace Tierline.Analyzers.Rules;

/// <summary>TL0002: a large pinned array or native block that Tierline does not look after.</summary>
internal static class UntrackedRule
{
    public static void Check(Allocation allocation, RuleContext context)
    {
        var values = new KnownValue(null, context.Cancellation);
        long? bytes = allocation.Factors().Aggregate(
            (long?)ElementSize.Of(allocation.ElementType).Bytes,
            (product, factor) => product is { } known && values.Of(factor) is { } count ? Sizes.Multiply(known, count) : null);
        long largeBytes = context.LargeBytes(allocation.Operation.Syntax.SyntaxTree);
        bool mayBeLarge = bytes >= largeBytes
            || (context.MayBeProfiled(allocation) && !allocation.IsUnder(Math.Min(largeBytes, Sizes.MinTieredBytes)));
        if (!mayBeLarge || Site.Of(allocation, context.Cancellation) is not { } site)
        {
            return;
        }

        bytes = bytes >= largeBytes ? bytes
            : context.Profile.Find(site, context.Cancellation) is { } found && found.IsLarge(largeBytes) ? found.Bytes
            : null;
        if (bytes is { } size && !(size >= context.AdoptBytes) && !MayBeTracked(site, context.Cancellation))
        {
            string what = allocation.Kind == CallKind.Array ? "pinned array" : "native allocation";
            context.Report(Descriptors.Untracked, allocation.Operation.Syntax, what, ByteSize.Format(size));
            _ = allocation.Kind == CallKind.Array && LargeArrayRule.CheckProfiled(allocation, context);
        }
    }

    // Memory that is returned or passed on may be tracked by whoever gets it.
    private static bool MayBeTracked(Site site, CancellationToken cancellation)
    {
        IOperation operation = site.Allocation.Operation;
        if (site.Receiver is not { Variable: not IParameterSymbol } receiver)
        {
            return true;
        }

        if (!receiver.IsMember && operation.Root().Mentions(receiver.Variable).Exists(IsHandedOn))
        {
            return true;
        }

        string?[] names = [receiver.Variable.Name, Receiver.Of(operation)?.Variable.Name];
        return Members.Find(site.Member.ContainingType, operation.SemanticModel!, IsTrackCall, cancellation)
            .OfType<IInvocationOperation>()
            .Select(track => track.Tracked())
            .Any(tracked => tracked is not null && tracked.DescendantsAndSelf().Any(part =>
                part is IParameterReferenceOperation || (part.Variable() is { } variable && names.Contains(variable.Name))));
    }

    private static bool IsTrackCall(SyntaxNode node) => Members.CalledName(node) == "Track";

    private static bool IsHandedOn(IOperation mention) => Receiver.Outermost(mention).Parent switch
    {
        IReturnOperation or IVariableInitializerOperation or ITupleOperation or { Syntax: CollectionExpressionSyntax } => true,
        var parent when parent.UsesExtension() => true,
        IAssignmentOperation assignment => assignment.Target != mention,
        IArgumentOperation { Parameter: { } parameter } => !parameter.ContainingSymbol.IsInSystem(),
        _ => false,
    };
}
