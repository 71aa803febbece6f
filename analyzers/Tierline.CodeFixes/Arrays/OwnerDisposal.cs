using Microsoft.CodeAnalysis.Formatting;
using static Microsoft.CodeAnalysis.CSharp.SyntaxFactory;

namespace Tierline.CodeFixes.Arrays;

/// <summary>Has a class dispose the buffer that replaces its array, which the GC would have freed.</summary>
internal static class OwnerDisposal
{
    /// <summary>False if the buffer would visibly leak, or might be disposed under a user.</summary>
    public static async Task<bool> TryAddAsync(FixTarget target, ArrayMember member, Edits edits)
    {
        INamedTypeSymbol owner = member.Symbol.ContainingType;
        INamedTypeSymbol disposable = target.Model.Compilation.GetSpecialType(SpecialType.System_IDisposable);
        bool mayBeCloned = owner.DeclaringSyntaxReferences.Any(part => part.GetSyntax().ToString().Contains("MemberwiseClone"));
        if (mayBeCloned || !await Ownership.TryProveAsync(owner, target, edits).ConfigureAwait(false))
        {
            return false;
        }

        string name =
            SyntaxFacts.GetKeywordKind(member.Symbol.Name) == SyntaxKind.None ? member.Symbol.Name : $"@{member.Symbol.Name}";
        StatementSyntax dispose = ParseStatement($"{name}{(member.MayBeNull ? "?" : "")}.Dispose();")
            .WithTrailingTrivia(ElasticMarker)
            .WithAdditionalAnnotations(Formatter.Annotation);
        if (owner.AllInterfaces.Contains(disposable, SymbolEqualityComparer.Default))
        {
            return owner.FindImplementationForInterfaceMember(disposable.GetMembers("Dispose")[0]) is { } method
                && method.ContainingType.Is(owner)
                && method.DeclaringSyntaxReferences.FirstOrDefault()?.GetSyntax(target.Cancellation)
                    is MethodDeclarationSyntax existing
                && TryAppend(existing, dispose, edits);
        }

        if (!owner.GetMembers("Dispose").IsEmpty)
        {
            return false;
        }

        MethodDeclarationSyntax added = MethodDeclaration(PredefinedType(Token(SyntaxKind.VoidKeyword)), "Dispose")
            .AddModifiers(Token(SyntaxKind.PublicKeyword))
            .WithBody(Block(dispose))
            .WithAdditionalAnnotations(Formatter.Annotation);
        if (member.Type.SyntaxTree.Options.DocumentationMode == DocumentationMode.Diagnose)
        {
            added = added.WithLeadingTrivia(ParseLeadingTrivia("/// <inheritdoc/>\n").Insert(0, ElasticMarker));
        }

        edits.Change(
            member.Type.FirstAncestorOrSelf<ClassDeclarationSyntax>()!,
            current => Implement(current.AddMembers(added), target.Name(disposable)));
        return true;
    }

    // The line break before the brace belongs to the last token of the heading, and must stay the last thing in it.
    private static ClassDeclarationSyntax Implement(ClassDeclarationSyntax owner, TypeSyntax contract)
    {
        SyntaxToken last = owner.ConstraintClauses.FirstOrDefault()?.GetFirstToken().GetPreviousToken()
            ?? owner.OpenBraceToken.GetPreviousToken();
        owner = owner.ReplaceToken(last, last.WithTrailingTrivia());
        BaseTypeSyntax added = SimpleBaseType(contract.WithLeadingTrivia(Space).WithTrailingTrivia(last.TrailingTrivia));
        return owner.WithBaseList(
            owner.BaseList?.AddTypes(added)
                ?? BaseList(Token(new(Space), SyntaxKind.ColonToken, default), SingletonSeparatedList(added)));
    }

    private static bool TryAppend(MethodDeclarationSyntax method, StatementSyntax dispose, Edits edits)
    {
        bool reachesEnd = method is { Body: not null } or { ExpressionBody: not null } && !method.DescendantNodes()
            .Any(node => node is ReturnStatementSyntax or ThrowExpressionSyntax or ThrowStatementSyntax);
        if (reachesEnd)
        {
            edits.Change(method, current => current.ExpressionBody is not { } arrow ? current.AddBodyStatements(dispose) : current
                .WithExpressionBody(null)
                .WithSemicolonToken(default)
                .WithBody(Block(ExpressionStatement(arrow.Expression), dispose))
                .WithTrailingTrivia(current.GetTrailingTrivia())
                .WithAdditionalAnnotations(Formatter.Annotation));
        }

        return reachesEnd;
    }
}
