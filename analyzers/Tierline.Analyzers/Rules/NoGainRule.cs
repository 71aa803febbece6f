using Tierline.Analyzers.Flow;
using Tierline.Analyzers.Sites;

namespace Tierline.Analyzers.Rules;

/// <summary>TL0006: a buffer that is never tiered, or that is gone before any of it could go cold.</summary>
internal static class NoGainRule
{
    public static void Check(Allocation allocation, RuleContext context)
    {
        string? reason = allocation.IsUnder(Sizes.MinTieredBytes)
            ? $"has {ByteSize.Format(allocation.Bytes!.Value)}, "
                + $"and one under {ByteSize.Format(Sizes.MinTieredBytes)} is never tiered"
            : IsShortLived(allocation) ? "is disposed before any of it can go cold"
            : null;

        // Whoever asks for AlwaysFast wants no tiering.
        if (reason is not null && Site.Of(allocation, context.Cancellation) is { } site
            && StatedHint.Of(site, context.Cancellation)?.Value != Hint.AlwaysFast)
        {
            context.Report(Descriptors.NoGain, allocation.Operation.Syntax, reason);
        }
    }

    // Nothing in its scope can take long: no loop, no wait, and no call but to the buffer and its spans.
    private static bool IsShortLived(Allocation allocation)
    {
        IOperation call = allocation.Operation;
        if (allocation.Call!.TargetMethod.Name != "Allocate" || !(allocation.Bytes is null or <= int.MaxValue)
            || Receiver.Of(call) is not { IsElement: false, Variable: ILocalSymbol { IsUsing: true } local }
            || call.Ancestors().FirstOrDefault(parent => parent is IUsingOperation or IBlockOperation) is not { } owner)
        {
            return false;
        }

        IOperation scope = (owner as IUsingOperation)?.Body ?? owner;
        return !scope.Descendants().Any(operation => operation.Syntax.SpanStart >= call.Syntax.Span.End && MayTakeLong(operation))
            && scope.Mentions(local).TrueForAll(Uses.IsOnlyUsed);
    }

    private static bool MayTakeLong(IOperation operation) =>
        operation is ILoopOperation or ILockOperation or IBranchOperation { BranchKind: BranchKind.GoTo }
            or IInvocationOperation { TargetMethod.Name: "Demote" or "Prefetch" or "GetSnapshot" }
        || Uses.RunsOtherCode(operation) || operation is IInvocationOperation { TargetMethod.Name: "Dispose" };
}
