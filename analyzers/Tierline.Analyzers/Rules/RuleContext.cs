using Microsoft.CodeAnalysis.Diagnostics;
using Tierline.Analyzers.Profiles;
using Tierline.Analyzers.Sites;

namespace Tierline.Analyzers.Rules;

/// <summary>What a rule is given beside the operation that it judges.</summary>
internal sealed class RuleContext(
    ISymbol member, AnalyzerOptions options, Profile profile, Action<Diagnostic> report, CancellationToken cancellation)
{
    public ISymbol Member => member;

    public Profile Profile => profile;

    public CancellationToken Cancellation => cancellation;

    public long? AdoptBytes => Settings.AdoptBytes(options.AnalyzerConfigOptionsProvider.GlobalOptions);

    public long LargeBytes(SyntaxTree file) => Settings.LargeBytes(options.AnalyzerConfigOptionsProvider.GetOptions(file));

    public bool MayBeProfiled(Allocation allocation) => profile.Sites.Count > 0
        && (profile.MayMention(member) || profile.MayMention(Receiver.Of(allocation.Operation)?.Variable))
        && (member is not IMethodSymbol || profile.MayName(member)
            || (Receiver.Final(allocation.Operation) is { IsMember: true } receiver && profile.MayName(receiver.Variable)));

    public void Report(Diagnostic diagnostic) => report(diagnostic);

    public void Report(DiagnosticDescriptor rule, SyntaxNode at, params object[] arguments) =>
        ReportFixable(rule, at, toFix: null, arguments);

    /// <summary>Reports with the node that a fix would change, if there is one.</summary>
    public void ReportFixable(DiagnosticDescriptor rule, SyntaxNode at, SyntaxNode? toFix, params object[] arguments) =>
        report(Diagnostic.Create(rule, at.GetLocation(), toFix is null ? [] : [toFix.GetLocation()], arguments));
}
