using Tierline.Analyzers.Flow;

namespace Tierline.CodeFixes;

/// <summary>TL0003, where no view of the buffer can outlive the block.</summary>
[ExportCodeFixProvider(LanguageNames.CSharp)]
public sealed class AddUsingFix() : CheckedFix(Descriptors.NeverDisposed, "Dispose the buffer at the end of its block")
{
    internal static SyntaxNode WithUsing(LocalDeclarationStatementSyntax statement) =>
        statement.WithUsingKeyword(SyntaxFactory.Token(default, SyntaxKind.UsingKeyword, new(SyntaxFactory.Space)));

    private protected override ValueTask<Edits?> PlanAsync(FixTarget target) => new(Plan(target));

    private static Edits? Plan(FixTarget target)
    {
        if (target.Node.Parent?.Parent
            is not VariableDeclaratorSyntax { Parent: VariableDeclarationSyntax declaration } declarator
            || declaration is not { Variables.Count: 1, Parent: LocalDeclarationStatementSyntax statement }
            || target.Model.GetDeclaredSymbol(declarator, target.Cancellation) is not { } local
            || target.Operation?.Ancestors().OfType<IBlockOperation>().FirstOrDefault() is not { } block
            || !block.Mentions(local).TrueForAll(IsBrief)
            || block.Descendants().Any(operation => MayCarryViewOut(operation, block)))
        {
            return null;
        }

        return new Edits().Replace(statement, WithUsing);
    }

    // The compiler keeps spans and references on the stack. Any other view is safe only in a call that is awaited at once.
    private static bool IsBrief(IOperation mention) => mention.Parent switch
    {
        _ when mention.Ancestors().Any(parent => parent is IAnonymousFunctionOperation or ILocalFunctionOperation
            && !parent.Syntax.Span.Contains(mention.Variable()!.Locations[0].SourceSpan)) => false,
        var parent when parent.UsesExtension() => false,
        IInvocationOperation view when view.Type is { IsRefLikeType: false, SpecialType: SpecialType.None }
            && view.TargetMethod.Name != "GetSnapshot" =>
            view.Ancestors().FirstOrDefault(parent => parent is not IConversionOperation)
                is IArgumentOperation { Parent: IInvocationOperation { Parent: IAwaitOperation } call }
            && call.TargetMethod.IsInSystem()
            && call.TargetMethod.ContainingType.Name.EndsWith("Stream", StringComparison.Ordinal),
        _ => mention.Parent is IInvocationOperation or IPropertyReferenceOperation or IBinaryOperation or IIsPatternOperation,
    };

    private static bool MayCarryViewOut(IOperation operation, IOperation block) => operation switch
    {
        { Type: IPointerTypeSymbol } => true,
        IReturnOperation { ReturnedValue: { } value } =>
            value.Type?.IsRefLikeType == true || value.Syntax.Parent is RefExpressionSyntax,
        IAssignmentOperation assignment
            when assignment is ISimpleAssignmentOperation { IsRef: true } || HoldsSpan(assignment.Target) =>
            !IsDeclaredIn(assignment.Target, block),
        IArgumentOperation { Parameter.RefKind: RefKind.Ref or RefKind.Out, Value: var value } =>
            HoldsSpan(value) && !IsDeclaredIn(value, block),

        // A ref struct of the user's may keep a span that one of its methods is given.
        IInvocationOperation { Instance: { } instance } =>
            HoldsSpan(instance) && !Uses.IsView(instance.Type) && !IsDeclaredIn(instance, block),
        _ => false,
    };

    private static bool HoldsSpan(IOperation value) => value.Type?.IsRefLikeType == true || value is ITupleOperation;

    private static bool IsDeclaredIn(IOperation variable, IOperation block) =>
        variable is IDeclarationExpressionOperation
        || (variable is ILocalReferenceOperation { Local: { IsRef: false } local }
            && local.DeclaringSyntaxReferences.All(declaration => block.Syntax.Span.Contains(declaration.Span)));
}
