namespace Tierline.Analyzers.Sites;

/// <summary>The values of the runtime's <c>TierHint</c>.</summary>
internal enum Hint
{
    None,
    AlwaysFast,
    StartCold,
}

/// <summary>A hint in the source.</summary>
/// <param name="Value">Null if only the running program knows.</param>
/// <param name="Syntax">The argument or the attribute; null for an attribute in another assembly.</param>
internal sealed record StatedHint(Hint? Value, SyntaxNode? Syntax)
{
    /// <summary>
    /// The argument, else the attribute of a variable that holds the memory, else that of the nearest function.
    /// </summary>
    public static StatedHint? Of(Site site, CancellationToken cancellation)
    {
        if (site.Allocation.Call?.WrittenArgument("hint") is { } argument)
        {
            SyntaxNode? syntax = argument.Value.Syntax.FirstAncestorOrSelf<ArgumentSyntax>();
            return new StatedHint((Hint?)(argument.Value.ConstantValue.Value as int?), syntax);
        }

        foreach (ISymbol symbol in site.Variables.Concat(Functions(site.Enclosing)).SelectMany(WithAssociates))
        {
            foreach (AttributeData attribute in symbol.GetAttributes())
            {
                if (attribute.AttributeClass.Is("Tierline", "TierAttribute")
                    && attribute.ConstructorArguments.FirstOrDefault() is { Kind: TypedConstantKind.Enum, Value: int hint })
                {
                    return new StatedHint((Hint)hint, attribute.ApplicationSyntaxReference?.GetSyntax(cancellation));
                }
            }
        }

        return null;
    }

    private static IEnumerable<ISymbol> Functions(ISymbol? symbol)
    {
        for (; symbol is not (null or ITypeSymbol); symbol = symbol.ContainingSymbol)
        {
            yield return symbol;
        }
    }

    private static IEnumerable<ISymbol> WithAssociates(ISymbol symbol) => symbol switch
    {
        IMethodSymbol { AssociatedSymbol: { } property } => [symbol, property],
        IFieldSymbol { AssociatedSymbol: { } property } => [symbol, property],
        IPropertySymbol => [symbol, .. symbol.ContainingType.GetMembers($"<{symbol.Name}>k__BackingField")],
        _ => [symbol],
    };
}
