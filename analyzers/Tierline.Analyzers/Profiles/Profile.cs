using Tierline.Analyzers.Sites;

namespace Tierline.Analyzers.Profiles;

/// <summary>The sites of a profile, and which of them describe an allocation in the source.</summary>
internal sealed class Profile(IReadOnlyList<ProfileSite> sites)
{
    // A collector follows the large-object heap, so a smaller array is never what an entry describes.
    private const long SmallestObservedBytes = 85_000;

    private readonly ILookup<string, ProfileSite> _byName = sites.ToLookup(site => site.Name, StringComparer.Ordinal);
    private readonly HashSet<string> _words = [.. sites.SelectMany(site => site.Name.Split('.'))];

    public static Profile Empty { get; } = new([]);

    public IReadOnlyList<ProfileSite> Sites => sites;

    /// <summary>A quick test that spares naming the site of every array: false if no entry is about a member's type.</summary>
    public bool MayMention(ISymbol? member)
    {
        INamedTypeSymbol? type = member?.ContainingType;
        while (type?.ContainingType is { } outer)
        {
            type = outer;
        }

        return type is not null && _words.Contains(type.Name);
    }

    /// <summary>False if no entry has a part with a symbol's name. Those that the compiler names are never ruled out.</summary>
    public bool MayName(ISymbol? symbol) => symbol is not null
        && (_words.Contains(symbol.Name) || !symbol.CanBeReferencedByName);

    /// <summary>
    /// The sum of the entries under the site's name, or else under its method's. Null if that would be a guess.
    /// </summary>
    public ProfileSite? Find(Site site, CancellationToken cancellation) => Sum(EntriesOf(site, cancellation));

    public IEnumerable<ProfileSite> Named(string name) => _byName[name];

    public List<ProfileSite> EntriesOf(Site site, CancellationToken cancellation)
    {
        if (sites.Count == 0)
        {
            return [];
        }

        string method = site.Method;
        List<ProfileSite> named = site.Name == method ? [] : [.. Entries(site.Name, site)], entries = [.. Entries(method, site)];
        if (named.Count > 0 || entries.Count == 0)
        {
            return named;
        }

        List<Allocation> rivals = [.. Members.Beside(site, cancellation).Where(other => IsRival(site, other, cancellation))];
        return entries.FindAll(entry => rivals.FindAll(rival => HasType(entry, rival)) is var alike
            && IsAt(entry, site.Allocation)
                ? alike.FindAll(rival => IsAt(entry, rival)) is var beside
                    && (entry.Count > beside.Count || beside.TrueForAll(rival => IsFraction(rival, site.Allocation)))
                    && !beside.Exists(rival => IsFraction(site.Allocation, rival))
                : alike.Count == 0 && !IsOnAnotherCall(entry, site, cancellation));
    }

    // A length such as n / 1000 beside n is not the one that made a site large.
    private static bool IsFraction(Allocation smaller, Allocation larger) =>
        smaller.Factors().FirstOrDefault()?.Unconverted()
            is IBinaryOperation { OperatorKind: BinaryOperatorKind.Divide or BinaryOperatorKind.RightShift } part
        && larger.Factors().Any(length => SyntaxFactory.AreEquivalent(length.Syntax, part.LeftOperand.Syntax));

    // A call on the entry's own line, such as a list's Add, is the likelier source. Otherwise an edit has moved the line.
    private static bool IsOnAnotherCall(ProfileSite entry, Site site, CancellationToken cancellation) =>
        entry is { Line: not null, IsOfMethod: true } && !site.Allocation.Kind.IsTierline()
        && Members.CodeOf([site.Member], cancellation).Any(node => node is InvocationExpressionSyntax
            && node.GetLocation().GetMappedLineSpan().StartLinePosition.Line + 1 == entry.Line
            && Members.CalledName(node) is "Add" or "AddRange" or "Resize" or "ToArray" or "ToList" or "ReadAllBytes" or "Rent");

    private static ProfileSite? Sum(IEnumerable<ProfileSite> entries) =>
        entries.Aggregate((ProfileSite?)null, (sum, entry) => sum?.Plus(entry) ?? entry);

    // Tierline calls that share a name are one site to a profile.
    private static bool IsRival(Site site, Allocation other, CancellationToken cancellation) =>
        other.Kind != CallKind.NativeFree && !other.IsUnder(SmallestObservedBytes)
        && !(site.Allocation.Kind.IsTierline() && other.Kind.IsTierline()
            && (site.Name == site.Method || Site.Of(other, cancellation)?.Name == site.Name));

    // Debug information gives the first line of the statement, and caller information that of the call.
    private static bool IsAt(ProfileSite entry, Allocation allocation)
    {
        SyntaxNode syntax = allocation.Operation.Syntax;
        SyntaxNode statement = syntax.Ancestors()
            .FirstOrDefault(node => node is StatementSyntax or VariableDeclaratorSyntax or EqualsValueClauseSyntax) ?? syntax;
        return entry.Line - 1 >= statement.GetLocation().GetMappedLineSpan().StartLinePosition.Line
            && entry.Line - 1 <= syntax.GetLocation().GetMappedLineSpan().EndLinePosition.Line;
    }

    // The runtime's allocation events give a nested type its own name alone.
    private static bool HasType(ProfileSite entry, Allocation allocation) =>
        entry.ElementType is null || allocation.ElementType is ITypeParameterSymbol
        || (allocation.ElementType.ContainingType is not null && entry.ElementType == allocation.ElementType.Name)
        || entry.ElementType == SymbolNames.OfType(allocation.ElementType)
        || entry.ElementType == allocation.ElementType.ToDisplayString();

    private IEnumerable<ProfileSite> Entries(string name, Site site) =>
        _byName[name].Where(entry => HasType(entry, site.Allocation));
}
