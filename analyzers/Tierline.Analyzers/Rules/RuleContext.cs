using Microsoft.CodeAnalysis.Diagnostics;
using Tierline.Analyzers.Profiles;
using Tierline.Analyzers.Sites;

namespace Tierline.Analyzers.Rules;

/// <summary>What a rule is given beside the operation that it judges.</summary>
internal sealed class RuleContext(OperationAnalysisContext context, Profile profile)
{
    public Profile Profile => profile;

    public CancellationToken Cancellation => context.CancellationToken;

    public long LargeBytes => Settings.LargeBytes(Options.GetOptions(context.Operation.Syntax.SyntaxTree));

    public long? AdoptBytes => Settings.AdoptBytes(Options.GlobalOptions);

    private AnalyzerConfigOptionsProvider Options => context.Options.AnalyzerConfigOptionsProvider;

    public bool MayBeProfiled(Allocation allocation) => profile.Sites.Count > 0
        && (profile.MayMention(context.ContainingSymbol) || profile.MayMention(Receiver.Of(allocation.Operation)?.Variable));

    public void Report(DiagnosticDescriptor rule, SyntaxNode at, params object[] arguments) =>
        context.ReportDiagnostic(Diagnostic.Create(rule, at.GetLocation(), arguments));

    /// <summary>Reports with the node that a fix would change, if there is one.</summary>
    public void ReportFixable(DiagnosticDescriptor rule, SyntaxNode at, SyntaxNode? toFix, params object[] arguments) =>
        context.ReportDiagnostic(
            Diagnostic.Create(rule, at.GetLocation(), toFix is null ? [] : [toFix.GetLocation()], arguments));
}
