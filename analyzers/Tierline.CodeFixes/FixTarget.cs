using Microsoft.CodeAnalysis.Editing;
using Microsoft.CodeAnalysis.Simplification;

namespace Tierline.CodeFixes;

/// <summary>The node that a fix starts from, and the means to write code beside it.</summary>
internal sealed record FixTarget(Document Document, SemanticModel Model, SyntaxNode Node, CancellationToken Cancellation)
{
    public IOperation? Operation => Model.GetOperation(Node, Cancellation);

    public SyntaxGenerator Generator => SyntaxGenerator.GetGenerator(Document);

    public INamedTypeSymbol Type(string metadataName) => Model.Compilation.GetTypeByMetadataName(metadataName)
        ?? Model.Compilation.CreateErrorTypeSymbol(null, metadataName, 0);

    /// <summary>It is shortened, and its namespace imported, when the fix is applied.</summary>
    public TypeSyntax Name(ITypeSymbol type)
    {
        // Importing what a global using already has would leave a blank line behind.
        var name = (TypeSyntax)Generator.TypeExpression(type, addImport: true);
        return Model.LookupNamespacesAndTypes(Node.SpanStart, name: type.Name).IsEmpty
            ? name.WithAdditionalAnnotations(Simplifier.AddImportsAnnotation)
            : name;
    }

    /// <summary>A call of a static method, which is generic if a type argument is given.</summary>
    public InvocationExpressionSyntax Call(
        string owner, string method, TypeSyntax? typeArgument, params ArgumentSyntax[] arguments)
    {
        SyntaxNode name = typeArgument is null
            ? SyntaxFactory.IdentifierName(method)
            : SyntaxFactory.GenericName(method).AddTypeArgumentListArguments(typeArgument.WithoutTrivia());
        return (InvocationExpressionSyntax)Generator.InvocationExpression(
            Generator.MemberAccessExpression(Name(Type(owner)), name), arguments);
    }

    /// <summary>A call of an instance method.</summary>
    public ExpressionSyntax Call(SyntaxNode receiver, string method, params ArgumentSyntax[] arguments) =>
        (ExpressionSyntax)Generator.InvocationExpression(Generator.MemberAccessExpression(receiver, method), arguments);
}
