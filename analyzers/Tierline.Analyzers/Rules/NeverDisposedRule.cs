using Tierline.Analyzers.Sites;

namespace Tierline.Analyzers.Rules;

/// <summary>TL0003. One disposal or hand-over on any path satisfies it: which paths are possible cannot be known here.</summary>
internal static class NeverDisposedRule
{
    public static void Check(Allocation allocation, RuleContext context)
    {
        IOperation call = allocation.Operation;
        if (IsOnlyUsed(call))
        {
            context.Report(Descriptors.NeverDisposed, call.Syntax, "This buffer");
        }
        else if (Receiver.Of(call) is { IsElement: false, Variable: ILocalSymbol { IsUsing: false, IsRef: false } local }
            && Receiver.Outermost(call).Parent is not IAssignmentOperation { Parent: not IExpressionStatementOperation }
            && call.Function() is var function
            && call.Root().Mentions(local).TrueForAll(mention => mention.Function() == function && IsOnlyUsed(mention)))
        {
            context.Report(Descriptors.NeverDisposed, call.Syntax, $"The buffer '{local.Name}'");
        }
    }

    /// <summary>Whether an expression neither disposes the buffer nor lets anything else get hold of it.</summary>
    public static bool IsOnlyUsed(IOperation buffer) => Receiver.Outermost(buffer) is var value && value.Parent switch
    {
        IExpressionStatementOperation or IBinaryOperation { OperatorMethod: null } or IPropertyReferenceOperation => true,
        ISimpleAssignmentOperation assignment => assignment.Target == value || assignment.Target is IDiscardOperation,
        IInvocationOperation call => call.TargetMethod.Name != "Dispose",
        IIsPatternOperation test => !test.Pattern.Syntax.DescendantNodes().OfType<SingleVariableDesignationSyntax>().Any(),
        IConditionalAccessOperation access =>
            access.WhenNotNull.Descendants().OfType<IConditionalAccessInstanceOperation>().FirstOrDefault() is { } instance
            && IsOnlyUsed(instance),
        { Kind: OperationKind.None, Parent: { } pinned } =>
            pinned.Syntax.FirstAncestorOrSelf<VariableDeclarationSyntax>()?.Parent is FixedStatementSyntax,
        _ => false,
    };
}
