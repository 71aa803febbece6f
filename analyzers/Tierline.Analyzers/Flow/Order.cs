namespace Tierline.Analyzers.Flow;

/// <summary>
/// The order in which statements run, as far as their nesting shows it. It does not hold where there is a goto.
/// </summary>
internal static class Order
{
    /// <summary>Whether every path to <paramref name="second"/> has been through <paramref name="first"/>.</summary>
    public static bool Precedes(this IOperation first, IOperation second)
    {
        HashSet<IOperation> around = [.. second.Ancestors()];
        for (IOperation node = first; node.Parent is { } parent; node = parent)
        {
            if (around.Contains(parent))
            {
                return second.Syntax.SpanStart >= node.Syntax.Span.End
                    && (parent is IBlockOperation or ISwitchCaseOperation or IUsingOperation or IVariableDeclarationOperation
                        || parent.Syntax is FixedStatementSyntax);
            }

            if (!AlwaysRuns(node, parent))
            {
                return false;
            }
        }

        return false;
    }

    public static bool IsBetween(this IOperation operation, int start, int end) =>
        operation.Syntax.SpanStart >= start && operation.Syntax.SpanStart < end;

    /// <summary>Whether it may give control to code of unknown length.</summary>
    public static bool IsPause(this IOperation operation) =>
        operation is IAwaitOperation or IUsingOperation { IsAsynchronous: true } || operation.Kind == OperationKind.YieldReturn;

    private static bool AlwaysRuns(IOperation child, IOperation parent) => parent switch
    {
        IBlockOperation or IExpressionStatementOperation or ILockOperation or IUsingOperation => true,
        IUsingDeclarationOperation or IVariableDeclarationOperation or IVariableDeclarationGroupOperation => true,
        ITryOperation attempt => child == attempt.Finally || (child == attempt.Body && attempt.Catches.IsEmpty),

        // With a null buffer, there is no view either.
        IConditionalAccessOperation => true,
        _ => parent.Syntax is FixedStatementSyntax,
    };
}
