using Microsoft.CodeAnalysis.CodeActions;

namespace Tierline.CodeFixes;

/// <summary>Makes each fix on the result of the one before, since two may change one line or add to one <c>Dispose</c>.</summary>
internal sealed class SequentialFixAll(CheckedFix fix, string title) : FixAllProvider
{
    public override Task<CodeAction?> GetFixAsync(FixAllContext fixAllContext) =>
        Task.FromResult<CodeAction?>(CodeAction.Create(title, cancellation => FixAsync(fixAllContext, cancellation), title));

    private static async Task<List<Diagnostic>> FindAsync(FixAllContext context)
    {
        if (context is { Scope: FixAllScope.Document, Document: { } document })
        {
            return [.. await context.GetDocumentDiagnosticsAsync(document).ConfigureAwait(false)];
        }

        List<Diagnostic> diagnostics = [];
        foreach (Project project in context.Scope == FixAllScope.Solution ? context.Solution.Projects : [context.Project])
        {
            diagnostics.AddRange(await context.GetAllDiagnosticsAsync(project).ConfigureAwait(false));
        }

        return diagnostics;
    }

    private async Task<Solution> FixAsync(FixAllContext context, CancellationToken cancellation)
    {
        Solution solution = context.Solution;
        List<(DocumentId Document, SyntaxAnnotation Mark)> targets = [];
        IEnumerable<SyntaxNode> nodes = (await FindAsync(context).ConfigureAwait(false))
            .Select(diagnostic => fix.NodeOf(diagnostic, cancellation))
            .OfType<SyntaxNode>()
            .GroupBy(node => (node.SyntaxTree.FilePath, node.Span))
            .Select(targets => targets.First())
            .OrderBy(node => node.SyntaxTree.FilePath, StringComparer.Ordinal)
            .ThenBy(node => node.SpanStart);
        foreach (IGrouping<SyntaxTree, SyntaxNode> file in nodes.GroupBy(node => node.SyntaxTree))
        {
            if (context.Solution.GetDocument(file.Key) is { } document and not SourceGeneratedDocument)
            {
                Dictionary<SyntaxNode, SyntaxAnnotation> marks = file.ToDictionary(node => node, _ => new SyntaxAnnotation());
                SyntaxNode root = await file.Key.GetRootAsync(cancellation).ConfigureAwait(false);
                root = root.ReplaceNodes(file, (node, current) => current.WithAdditionalAnnotations(marks[node]));
                solution = solution.WithDocumentSyntaxRoot(document.Id, root);
                targets.AddRange(file.Select(node => (document.Id, marks[node])));
            }
        }

        foreach ((DocumentId id, SyntaxAnnotation mark) in targets)
        {
            Document document = solution.GetDocument(id)!;
            SyntaxNode? root = await document.GetSyntaxRootAsync(cancellation).ConfigureAwait(false);
            if (root?.GetAnnotatedNodes(mark).FirstOrDefault() is { } node)
            {
                solution = (await fix.TryFixAsync(document, node, cancellation).ConfigureAwait(false))?.Changed ?? solution;
            }
        }

        return solution;
    }
}
