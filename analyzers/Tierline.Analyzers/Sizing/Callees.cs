using System.Collections.Concurrent;
using Tierline.Analyzers.Sites;

namespace Tierline.Analyzers.Sizing;

/// <summary>Finds the array that a call's arguments make large, in the constructor or method that it calls.</summary>
internal sealed class Callees(Compilation compilation)
{
    private const int MaxDepth = 3;

    // Binding is costly, so it waits until a call is known to pass a length worth that.
    private const long SmallestLength = 256;

    private readonly ConcurrentDictionary<ISymbol, SyntaxNode[]> _candidates = new(SymbolEqualityComparer.Default);

    /// <summary>Whether it calls code of this compilation that takes a number and allocates.</summary>
    public bool MayBeSizedBy(IOperation call, CancellationToken cancellation) =>
        Target(call) is var (method, _) && Candidates(method, cancellation).Length > 0;

    /// <summary>
    /// The size of the largest array that is kept, and its element type; null if the arguments make none large.
    /// </summary>
    public (long Bytes, ITypeSymbol Element)? Find(IOperation call, Func<long> largeBytes, CancellationToken cancellation)
    {
        var values = new KnownValue(null, cancellation);
        return Target(call) is var (_, arguments) && arguments.Any(argument => argument.ArgumentKind == ArgumentKind.Explicit
            && KnownValue.IsWhole(argument.Value.Type) && values.Of(argument.Value) >= SmallestLength)
            ? Arrays(call, values, 0, cancellation)
                .Where(found => found.Bytes >= largeBytes() && !(found.Storage.Bytes(values) >= largeBytes())
                    && (found.Fate == Fate.Kept || (found.Fate == Fate.InThis && call is IInvocationOperation)
                        || Retention.IsKept(call, cancellation)))
                .OrderByDescending(found => found.Bytes)
                .Select(found => ((long, ITypeSymbol)?)(found.Bytes, found.Storage.Element))
                .FirstOrDefault()
            : null;
    }

    private static (IMethodSymbol Method, ImmutableArray<IArgumentOperation> Arguments)? Target(IOperation call)
    {
        (IMethodSymbol? method, ImmutableArray<IArgumentOperation> arguments) = call switch
        {
            IObjectCreationOperation creation => (creation.Constructor, creation.Arguments),
            IInvocationOperation invocation => (invocation.TargetMethod, invocation.Arguments),
            _ => default,
        };
        return method is { Locations.Length: > 0 } && method.Locations[0].IsInSource
            && !arguments.IsEmpty ? (method, arguments) : null;
    }

    // A primary constructor's code is in the initializers of its type.
    private static IEnumerable<SyntaxNode> CodeOf(SyntaxNode declaration) => declaration is TypeDeclarationSyntax type
        ? [.. type.BaseList is { } bases ? [bases] : (SyntaxNode[])[], .. Initializers(type)]
        : [declaration];

    private static IEnumerable<SyntaxNode> Initializers(TypeDeclarationSyntax type) =>
        type.Members.SelectMany(member => member switch
    {
        FieldDeclarationSyntax field => field.Declaration.Variables.Select(variable => variable.Initializer),
        _ => [(member as PropertyDeclarationSyntax)?.Initializer],
    }).OfType<SyntaxNode>();

    private static bool MayAllocate(SyntaxNode node) => node switch
    {
        ArrayCreationExpressionSyntax creation => creation.Initializer is null,
        BaseObjectCreationExpressionSyntax creation => creation.ArgumentList?.Arguments.Count > 0,
        _ => node is ConstructorInitializerSyntax or PrimaryConstructorBaseTypeSyntax
            || Storage.IsNamed(Members.CalledName(node)),
    };

    private IEnumerable<(Storage Storage, long Bytes, Fate Fate)> Arrays(
        IOperation call, KnownValue outer, int depth, CancellationToken cancellation)
    {
        if (depth > MaxDepth || Target(call) is not var (method, arguments))
        {
            yield break;
        }

        KnownValue values = outer.For(arguments);
        foreach (IOperation operation in Members.Bind(Candidates(method, cancellation), call.SemanticModel!, cancellation))
        {
            bool isChained = operation.Syntax is ConstructorInitializerSyntax or PrimaryConstructorBaseTypeSyntax;
            if (Storage.Of(operation) is { } storage)
            {
                if (storage.Bytes(values) is { } bytes && Retention.Of(storage.Holder) is not Fate.Dies and var fate)
                {
                    yield return (storage, bytes < Sizes.MinTieredBytes ? bytes
                        : Sizes.Multiply(bytes, storage.Repeats(values)), fate);
                }
            }
            else if ((isChained ? Fate.InThis : Retention.Of(operation)) is not Fate.Dies and var fate)
            {
                foreach ((Storage inner, long bytes, _) in Arrays(operation, values, depth + 1, cancellation))
                {
                    yield return (inner, bytes, fate);
                }
            }
        }
    }

    private SyntaxNode[] Candidates(IMethodSymbol method, CancellationToken cancellation) =>
        !method.Parameters.Any(parameter => KnownValue.IsWhole(parameter.Type)) ? []
        : _candidates.GetOrAdd(method.OriginalDefinition, definition =>
        [
            .. (method.OriginalDefinition.PartialImplementationPart ?? definition).DeclaringSyntaxReferences
                .Where(part => compilation.ContainsSyntaxTree(part.SyntaxTree))
                .SelectMany(part => CodeOf(part.GetSyntax(cancellation)))
                .SelectMany(code => code.DescendantNodes()).Where(MayAllocate),
        ]);
}
