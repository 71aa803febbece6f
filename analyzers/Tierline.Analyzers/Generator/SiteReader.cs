using Tierline.Analyzers.Profiles;
using Tierline.Analyzers.Sites;

namespace Tierline.Analyzers.Generator;

/// <summary>Binds the candidates of one file, and decides what each is replaced by.</summary>
internal static class SiteReader
{
    public static ImmutableArray<Interception> Read(
        Candidates candidates, Compilation compilation, Profile profile, CancellationToken cancellation)
    {
        if (!Api.IsReferenced(compilation))
        {
            return ImmutableArray<Interception>.Empty;
        }

        SemanticModel model = compilation.GetSemanticModel(candidates.Tree);
        ImmutableArray<Interception>.Builder found = ImmutableArray.CreateBuilder<Interception>();
        foreach (InvocationExpressionSyntax call in candidates.Calls)
        {
            if (Allocation.Of(model.GetOperation(call, cancellation)) is { } allocation
                && !IsInExpressionTree(allocation.Operation)
                && Choose(allocation, profile, candidates.AdoptBytes ?? 0, cancellation) is { } interceptor
                && NewerRoslyn.InterceptsLocation(model, call, cancellation) is { } attribute)
            {
                // The attribute's data begins with 16 bytes of hash and 4 of position, and ends with the file's name.
                string place = Convert.ToBase64String(Convert.FromBase64String(attribute.Split('"')[1]), 0, 20);
                found.Add(new Interception(attribute, place, interceptor));
            }
        }

        return found.ToImmutable();
    }

    private static Interceptor? Choose(Allocation allocation, Profile profile, long adoptBytes, CancellationToken cancellation)
    {
        IInvocationOperation call = allocation.Call!;
        var interceptor = new Interceptor(Signature.Of(call.TargetMethod.OriginalDefinition, allocation.Kind));
        if (allocation.Kind == CallKind.NativeFree)
        {
            return interceptor;
        }

        bool isNeverAdopted = (allocation.Kind == CallKind.Array && allocation.IsPinned == false)
            || (allocation.Kind is CallKind.Array or CallKind.NativeAllocation && allocation.IsUnder(adoptBytes));
        if (isNeverAdopted || Site.Of(allocation, cancellation) is not { } site)
        {
            return null;
        }

        var stated = StatedHint.Of(site, cancellation);
        ProfileSite? observed = stated is null ? profile.Find(site, cancellation) : null;
        bool forwardsCaller = call.WrittenArgument("callerMember") is not null;
        return interceptor with
        {
            SiteName = forwardsCaller ? null : site.Name,
            Hint = call.WrittenArgument("hint") is not null ? null
                : stated?.Value ?? (observed?.IsCold == true ? Hint.StartCold : Hint.None),
            IsWriteHeavy = observed?.IsWriteHeavy == true,
            Adoption =
                allocation.Kind.IsTierline() ? default : (PathOf(site), site.Position.StartLinePosition.Line + 1, adoptBytes),
        };
    }

    // The path that caller information would have: after #line, and after the project's PathMap.
    private static string PathOf(Site site)
    {
        SemanticModel model = site.Allocation.Operation.SemanticModel!;
        FileLinePositionSpan position = site.Position;
        string? relativeTo = position.HasMappedPath ? model.SyntaxTree.FilePath : null;
        return position.Path.Length == 0 ? ""
            : model.Compilation.Options.SourceReferenceResolver?.NormalizePath(position.Path, relativeTo) ?? position.Path;
    }

    // Whoever reads the tree must find the method that the source names.
    private static bool IsInExpressionTree(IOperation call) => call.Ancestors().Any(ancestor =>
        ancestor is IAnonymousFunctionOperation { Parent.Type: { } type } && Api.NamespaceOf(type) == "System.Linq.Expressions");
}
