using Microsoft.CodeAnalysis.FindSymbols;

namespace Tierline.CodeFixes.Arrays;

/// <summary>Proves that each object of a class is disposed after its last use, or lasts as long as the process.</summary>
internal static class Ownership
{
    /// <summary>
    /// Adds the <c>using</c> that a local lacks. False if there is a way to make the class that is not understood.
    /// </summary>
    public static async Task<bool> TryProveAsync(INamedTypeSymbol owner, FixTarget target, Edits edits)
    {
        (Solution solution, CancellationToken cancellation) = (target.Document.Project.Solution, target.Cancellation);
        if (!ArrayMember.IsHiddenFromOthers(owner, target.Model.Compilation) || !owner.GetAttributes().IsEmpty
            || owner.BaseType?.SpecialType != SpecialType.System_Object
            || owner.AllInterfaces.Any(contract => contract.SpecialType != SpecialType.System_IDisposable))
        {
            return false;
        }

        IEnumerable<ReferencedSymbol> found =
            await SymbolFinder.FindReferencesAsync(owner, solution, cancellation).ConfigureAwait(false);
        HashSet<SyntaxNode> seen = [];
        foreach (ReferenceLocation reference in found.SelectMany(symbol => symbol.Locations)
            .Where(reference => !Edits.IsAnotherTarget(reference.Document, target.Document.Project)))
        {
            SemanticModel model = (await reference.Document.GetSemanticModelAsync(cancellation).ConfigureAwait(false))!;
            SyntaxNode name = (await model.SyntaxTree.GetRootAsync(cancellation).ConfigureAwait(false))
                .FindNode(reference.Location.SourceSpan, findInsideTrivia: true, getInnermostNodeForTie: true);
            SyntaxNode use = name.AncestorsAndSelf().First(node => node is not TypeSyntax);

            // A container, reflection or a derived class can make objects that are not seen here.
            bool isProven = reference.Document.Project == target.Document.Project && use switch
            {
                BaseObjectCreationExpressionSyntax creation => !seen.Add(creation)
                    || (model.GetOperation(creation, cancellation) is { } made && IsOwned(made, owner, edits)),
                _ => use is not (TypeArgumentListSyntax or TypeOfExpressionSyntax or BaseTypeSyntax),
            };
            if (!isProven)
            {
                return false;
            }
        }

        return true;
    }

    private static bool IsOwned(IOperation creation, INamedTypeSymbol owner, Edits edits)
    {
        IOperation? receiver = creation.Ancestors().FirstOrDefault(parent => parent is not IConversionOperation);
        if (receiver is IFieldInitializerOperation or IPropertyInitializerOperation)
        {
            ISymbol member = (receiver as IFieldInitializerOperation)?.InitializedFields[0]
                ?? (ISymbol)((IPropertyInitializerOperation)receiver).InitializedProperties[0];
            return member is IFieldSymbol { IsStatic: true, IsReadOnly: true }
                or IPropertySymbol { IsStatic: true, SetMethod: null };
        }

        if (receiver
                is not IVariableInitializerOperation { Parent: IVariableDeclaratorOperation { Symbol: var local } declarator }
            || creation.Root().Mentions(local) is var mentions && mentions.Exists(mention => mention.IsWrite()))
        {
            return false;
        }

        SyntaxNode? statement = declarator.Syntax.Parent?.Parent;
        if (statement?.Parent is GlobalStatementSyntax && !local.IsUsing)
        {
            return true;
        }

        bool endsInScope =
            !MayEscape(owner) && mentions.TrueForAll(mention => mention.Function() == creation.Function() && IsBrief(mention));
        if (endsInScope && !local.IsUsing
            && statement is LocalDeclarationStatementSyntax { Declaration.Variables.Count: 1 } declaration)
        {
            edits.Replace(declaration, AddUsingFix.WithUsing);
            return true;
        }

        return endsInScope && local.IsUsing;
    }

    // A member is used, and what that gives cannot refer to the array.
    private static bool IsBrief(IOperation mention) =>
        mention.Parent is IInvocationOperation or IPropertyReferenceOperation or IFieldReferenceOperation
        && (mention.Parent.Parent is IAwaitOperation wait ? wait : mention.Parent) is var result
        && result.Syntax.Parent is not RefExpressionSyntax && result.Parent is not IAddressOfOperation
        && (result.Type is null or IArrayTypeSymbol or { TypeKind: TypeKind.Enum }
            || result.Type.SpecialType is >= SpecialType.System_Void and <= SpecialType.System_String
            || (result.Type.IsSpan() && result.Parent is IInvocationOperation or IPropertyReferenceOperation
                && result.Parent.Type is { IsRefLikeType: false, SpecialType: not SpecialType.None }));

    // The object, or a view of its array, could be left with someone who goes on using it.
    private static bool MayEscape(INamedTypeSymbol owner)
    {
        HashSet<string> methods =
            [.. owner.GetMembers().OfType<IMethodSymbol>().Where(method => !method.IsStatic).Select(method => method.Name)];
        return owner.DeclaringSyntaxReferences.SelectMany(part => part.GetSyntax().DescendantNodes()).Any(node => node switch
        {
            ThisExpressionSyntax => node.Parent is not (MemberAccessExpressionSyntax or ElementAccessExpressionSyntax),
            AnonymousFunctionExpressionSyntax lambda => !lambda.Modifiers.Any(SyntaxKind.StaticKeyword),
            MethodDeclarationSyntax method =>
                method.Modifiers.Any(SyntaxKind.AsyncKeyword) && method.ReturnType is PredefinedTypeSyntax,
            ExpressionStatementSyntax { Expression: AssignmentExpressionSyntax { Left: IdentifierNameSyntax name } }
                when name.Identifier.Text == "_" => true,
            IdentifierNameSyntax name => name.Identifier.Text.Contains("Memory")
                || (methods.Contains(name.Identifier.Text)
                && Analyzers.Sites.Members.Qualified(name).Parent is not InvocationExpressionSyntax),
            _ => node is LocalFunctionStatementSyntax or PointerTypeSyntax or DestructorDeclarationSyntax
                or GenericNameSyntax { Identifier.Text: "Memory" or "ReadOnlyMemory" },
        });
    }
}
