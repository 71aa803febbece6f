using Tierline.Analyzers.Sites;

namespace Tierline.Analyzers.Generator;

/// <summary>The calls in one file that have the name of a method to intercept.</summary>
/// <param name="Tree">The file.</param>
/// <param name="Calls">The calls, in order.</param>
/// <param name="AdoptBytes">The size from which allocations are adopted; null if none are.</param>
internal sealed record Candidates(SyntaxTree Tree, IReadOnlyList<InvocationExpressionSyntax> Calls, long? AdoptBytes)
{
    private static readonly string[] TierlineWords = ["Allocate", "CreateMemoryPool", "MapFile", "LoadFile", "Track"];
    private static readonly string[] AdoptionWords = [.. TierlineWords, "Alloc", "Realloc", "Free"];

    /// <summary>Null if there are none. Searching the text is far cheaper than visiting every node of every file.</summary>
    public static Candidates? Find(SyntaxTree tree, long? adoptBytes, CancellationToken cancellation)
    {
        if (!CanIntercept(tree.Options))
        {
            return null;
        }

        string text = tree.GetText(cancellation).ToString();
        HashSet<InvocationExpressionSyntax> calls = [];
        foreach (string word in adoptBytes is null ? TierlineWords : AdoptionWords)
        {
            for (int at = 0; (at = text.IndexOf(word, at, StringComparison.Ordinal)) >= 0; at += word.Length)
            {
                SyntaxToken token = tree.GetRoot(cancellation).FindToken(at);
                CallKind kind = Api.KindOf(token.ValueText);
                if ((adoptBytes is null ? kind.IsTierline() : kind != CallKind.None)
                    && token.Parent is SimpleNameSyntax name
                    && Members.Qualified(name).Parent is InvocationExpressionSyntax call)
                {
                    calls.Add(call);
                }
            }
        }

        return calls.Count == 0
            ? null
            : new Candidates(tree, [.. calls.OrderBy(call => call.ArgumentList.SpanStart)], adoptBytes);
    }

    // An interceptor that the project has not allowed is an error; without one, caller information names the site.
    private static bool CanIntercept(ParseOptions options) =>
        options is CSharpParseOptions { LanguageVersion: >= LanguageVersion.CSharp11 }
        && options.Features.TryGetValue("InterceptorsNamespaces", out string? allowed)
        && allowed.Split(';').Any(space => space is InterceptorWriter.Namespace or "Tierline" or "global");
}
