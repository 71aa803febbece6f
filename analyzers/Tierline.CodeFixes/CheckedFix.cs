using Microsoft.CodeAnalysis.CodeActions;

namespace Tierline.CodeFixes;

/// <summary>A fix that is worked out and compiled before it is offered.</summary>
public abstract class CheckedFix : CodeFixProvider
{
    private readonly string _title;
    private readonly bool _usesAdditionalLocation;

    private protected CheckedFix(DiagnosticDescriptor rule, string title, bool usesAdditionalLocation = false) =>
        (FixableDiagnosticIds, _title, _usesAdditionalLocation) = (ImmutableArray.Create(rule.Id), title, usesAdditionalLocation);

    /// <inheritdoc/>
    public sealed override ImmutableArray<string> FixableDiagnosticIds { get; }

    /// <inheritdoc/>
    public sealed override FixAllProvider GetFixAllProvider() => new SequentialFixAll(this, _title);

    /// <inheritdoc/>
    public sealed override async Task RegisterCodeFixesAsync(CodeFixContext context)
    {
        foreach (Diagnostic diagnostic in context.Diagnostics)
        {
            Solution solution = context.Document.Project.Solution;
            if (NodeOf(diagnostic, context.CancellationToken) is { } node
                && solution.GetDocument(node.SyntaxTree) is { } document
                && await TryFixAsync(document, node, context.CancellationToken).ConfigureAwait(false) is var (changed, title))
            {
                context.RegisterCodeFix(CodeAction.Create(title, _ => Task.FromResult(changed), diagnostic.Id), diagnostic);
            }
        }
    }

    internal SyntaxNode? NodeOf(Diagnostic diagnostic, CancellationToken cancellation)
    {
        Location? location = !_usesAdditionalLocation ? diagnostic.Location
            : diagnostic.AdditionalLocations.Count > 0 ? diagnostic.AdditionalLocations[0]
            : null;
        return location?.SourceTree?.GetRoot(cancellation).FindNode(location.SourceSpan, getInnermostNodeForTie: true);
    }

    internal async Task<(Solution Changed, string Title)?> TryFixAsync(
        Document document, SyntaxNode node, CancellationToken cancellation)
    {
        if (await document.GetSemanticModelAsync(cancellation).ConfigureAwait(false) is not { } model)
        {
            return null;
        }

        var target = new FixTarget(document, model, node, cancellation);
        return await TryAsync(await PlanAsync(target).ConfigureAwait(false)).ConfigureAwait(false)
            ?? await TryAsync(PlanOtherwise(target)).ConfigureAwait(false);

        async Task<(Solution, string)?> TryAsync(Edits? edits) =>
            edits is not null
                && await edits.TryApplyAsync(document.Project.Solution, cancellation).ConfigureAwait(false) is { } changed
                ? (changed, edits.Title ?? _title)
                : null;
    }

    /// <summary>A lesser fix, for where the first is not possible or does not compile.</summary>
    private protected virtual Edits? PlanOtherwise(FixTarget target) => null;

    /// <summary>Null where the result might not behave the same.</summary>
    private protected abstract ValueTask<Edits?> PlanAsync(FixTarget target);
}
