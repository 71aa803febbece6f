namespace Tierline.Analyzers.Sites;

/// <summary>Looks at code beyond the member that is being analysed. That binds it again, so it is for rare questions.</summary>
internal static class Members
{
    /// <summary>The operations of the nodes that pass a filter, in every part of a type and in its nested types.</summary>
    public static IEnumerable<IOperation> Find(
        INamedTypeSymbol type, SemanticModel near, Func<SyntaxNode, bool> filter, CancellationToken cancellation) =>
        Bind(
            type.DeclaringSyntaxReferences.SelectMany(part => part.GetSyntax(cancellation).DescendantNodes()).Where(filter),
            near,
            cancellation);

    /// <summary>Where a member is named in its own type.</summary>
    public static IEnumerable<IOperation> Mentions(ISymbol member, SemanticModel near, CancellationToken cancellation) =>
        Find(member.ContainingType, near, node => node is SimpleNameSyntax name
            && name.Identifier.ValueText == member.Name, cancellation)
            .Where(found => member.OriginalDefinition.Is(found.Variable()) && !found.IsInNameOf());

    /// <summary>
    /// The other allocations that a stack frame cannot tell from a site: those of the same method and its overloads.
    /// </summary>
    public static IEnumerable<Allocation> Beside(Site site, CancellationToken cancellation)
    {
        string method = SymbolNames.MethodName(site.Member);
        IEnumerable<ISymbol> members =
            site.Member.ContainingType.GetMembers()
                .Where(member => member is not ITypeSymbol && SymbolNames.MethodName(member) == method);
        IEnumerable<SyntaxNode> nodes =
            CodeOf(members, cancellation).Where(node => node != site.Allocation.Operation.Syntax && MayAllocate(node));
        return Bind(nodes, site.Allocation.Operation.SemanticModel!, cancellation).Select(Allocation.Of).OfType<Allocation>();
    }

    /// <summary>All nodes of the bodies and initializers of some members.</summary>
    public static IEnumerable<SyntaxNode> CodeOf(IEnumerable<ISymbol> members, CancellationToken cancellation) => members
        .Select(member => (member as IMethodSymbol)?.PartialImplementationPart ?? member)
        .SelectMany(member => member.DeclaringSyntaxReferences)
        .Select(declaration => declaration.GetSyntax(cancellation))
        .Select(code => code is BasePropertyDeclarationSyntax ? (code as PropertyDeclarationSyntax)?.Initializer : code)
        .SelectMany(code => code?.DescendantNodes(node =>
            node == code || node is not MemberDeclarationSyntax || node is GlobalStatementSyntax) ?? []);

    public static bool MayAllocate(SyntaxNode node) =>
        node is ArrayCreationExpressionSyntax || Api.KindOf(CalledName(node)) != CallKind.None;

    /// <summary>The name of the method that a node calls; empty if it is no such call.</summary>
    public static string CalledName(SyntaxNode node) => (node as InvocationExpressionSyntax)?.Expression switch
    {
        MemberAccessExpressionSyntax access => access.Name.Identifier.ValueText,
        MemberBindingExpressionSyntax binding => binding.Name.Identifier.ValueText,
        SimpleNameSyntax name => name.Identifier.ValueText,
        _ => "",
    };

    /// <summary>The expression of which a name is the last part: <c>this._prices</c> for <c>_prices</c>.</summary>
    public static SyntaxNode Qualified(SyntaxNode name) => name.Parent switch
    {
        MemberAccessExpressionSyntax access when access.Name == name => access,
        MemberBindingExpressionSyntax binding => binding,
        _ => name,
    };

    public static IEnumerable<IOperation> Bind(IEnumerable<SyntaxNode> nodes, SemanticModel near, CancellationToken cancellation)
    {
        SemanticModel model = near;
        foreach (SyntaxNode node in nodes)
        {
            model = node.SyntaxTree == model.SyntaxTree ? model : near.Compilation.GetSemanticModel(node.SyntaxTree);
            if (model.GetOperation(Qualified(node), cancellation) is { } operation)
            {
                yield return operation;
            }
        }
    }
}
