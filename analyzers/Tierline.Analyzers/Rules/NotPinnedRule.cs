using Tierline.Analyzers.Sites;

namespace Tierline.Analyzers.Rules;

/// <summary>TL0005. It reports an array only if every value that can reach the call is in sight, and none is pinned.</summary>
internal static class NotPinnedRule
{
    public static void Check(Allocation track, RuleContext context)
    {
        if (track.Call!.Argument("array")?.Value.Unconverted() is not { } array)
        {
            return;
        }

        List<IOperation?> sources =
            array.Variable() is { } variable ? [.. Sources(variable, array, context.Cancellation)] : [array];
        sources.RemoveAll(source => source?.ConstantValue is { HasValue: true, Value: null });
        if (sources.Count > 0 && sources.TrueForAll(IsMovable))
        {
            string type = track.ElementType.ToDisplayString(SymbolDisplayFormat.MinimallyQualifiedFormat);
            SyntaxNode? source = sources.Count == 1 ? sources[0]!.Unconverted().Syntax : null;
            context.ReportFixable(Descriptors.NotPinned, array.Syntax, source, type);
        }
    }

    private static bool IsMovable(IOperation? source) => source switch
    {
        IConversionOperation { OperatorMethod: null } conversion => IsMovable(conversion.Operand),
        IConditionalOperation choice => IsMovable(choice.WhenTrue) && IsMovable(choice.WhenFalse),
        { Syntax: CollectionExpressionSyntax collection } => collection.Elements.Count > 0,
        IInvocationOperation { TargetMethod: { Name: "ToArray" or "ReadAllBytes" } method } => method.IsInSystem(),
        _ => Allocation.Of(source) is { Kind: CallKind.Array, IsPinned: false },
    };

    /// <summary>The values that a variable is given; null for one that cannot be seen.</summary>
    private static IEnumerable<IOperation?> Sources(ISymbol variable, IOperation use, CancellationToken cancellation)
    {
        bool isOwnedByType =
            variable is IFieldSymbol { IsReadOnly: true } or IFieldSymbol { DeclaredAccessibility: Accessibility.Private }
            || (variable is IPropertySymbol { SetMethod: null or { DeclaredAccessibility: Accessibility.Private } } property
                && property.IsAutomatic());
        SyntaxNode? declaration = variable.DeclaringSyntaxReferences.FirstOrDefault()?.GetSyntax(cancellation);
        if (!(isOwnedByType || variable is ILocalSymbol { IsRef: false })
            || declaration is not (VariableDeclaratorSyntax or PropertyDeclarationSyntax)
            || !use.SemanticModel!.Compilation.ContainsSyntaxTree(declaration.SyntaxTree))
        {
            return [null];
        }

        IEnumerable<IOperation> mentions = isOwnedByType
            ? Members.Mentions(variable, use.SemanticModel, cancellation)
            : use.Root().Mentions(variable);
        IEnumerable<IOperation?> initial = Members
            .Bind(declaration.ChildNodes().OfType<EqualsValueClauseSyntax>(), use.SemanticModel, cancellation)
            .Select(initializer => (initializer as ISymbolInitializerOperation)?.Value);
        return initial.Concat(
            mentions.Where(mention => mention.IsWrite()).Select(write => (write.Parent as IAssignmentOperation)?.Value));
    }
}
