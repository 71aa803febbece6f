using Tierline.Analyzers.Profiles;
using Tierline.Analyzers.Sites;

namespace Tierline.Analyzers.Rules;

/// <summary>
/// TL0001, for a cold site of the profile that no one allocation in the source answers for: a list that grew, a file that was
/// read, or one of several arrays of a statement. So each site that the report names gets its warning.
/// </summary>
internal static class ProfiledLineRule
{
    public static void Check(INamedTypeSymbol type, Compilation compilation, RuleContext context)
    {
        foreach (IGrouping<string, ISymbol> method in type.GetMembers()
            .Where(member => member is IMethodSymbol or IFieldSymbol or IPropertySymbol).GroupBy(SymbolNames.OfMethod))
        {
            ProfileSite[] entries = [.. context.Profile.Named(method.Key).Where(entry => entry.IsColdArray && entry.IsOfMethod)];
            SyntaxNode[] code = entries.Length == 0 ? [] : [.. Members.CodeOf(method, context.Cancellation)];
            if (code.Length == 0)
            {
                continue;
            }

            SemanticModel model = compilation.GetSemanticModel(code[0].SyntaxTree);
            HashSet<ProfileSite> answered =
            [
                .. Members.Bind(code.Where(Members.MayAllocate), model, context.Cancellation).Select(Allocation.Of)
                    .OfType<Allocation>()
                    .Select(allocation => Site.Of(allocation, context.Cancellation)).OfType<Site>()
                    .Where(site => !site.Allocation.IsUnder(Sizes.MinTieredBytes))
                    .SelectMany(site => context.Profile.EntriesOf(site, context.Cancellation)),
            ];
            foreach (ProfileSite entry in entries
                .Where(entry => entry.IsLarge(context.LargeBytes(code[0].SyntaxTree)) && !answered.Contains(entry)))
            {
                string element =
                    entry.ElementType?.Split('.', '+').Last() is { } name && SyntaxFacts.IsValidIdentifier(name) ? name : "T";
                LargeArrayRule.Report(Locate(entry, code, method), method.Key, LargeArrayRule.Evidence(entry), element, context);
            }
        }
    }

    // With no line, or one that an edit has moved out of the method, it is the method's name.
    private static SyntaxNodeOrToken Locate(ProfileSite entry, SyntaxNode[] code, IEnumerable<ISymbol> method)
    {
        SyntaxNode[] onLine =
            [.. code.Where(node => node.GetLocation().GetMappedLineSpan().StartLinePosition.Line + 1 == entry.Line)];
        Location name = method.OrderBy(member => member is not IMethodSymbol || member.IsImplicitlyDeclared)
            .SelectMany(member => member.Locations).First(location => location.IsInSource);
        return (Array.Find(onLine, node => node is InvocationExpressionSyntax or BaseObjectCreationExpressionSyntax)
            ?? Array.Find(onLine, node => node is ExpressionSyntax)) is { } found
            ? found
            : name.SourceTree!.GetRoot().FindToken(name.SourceSpan.Start);
    }
}
