using Microsoft.CodeAnalysis.Formatting;
using Microsoft.CodeAnalysis.Text;

namespace Tierline.CodeFixes;

/// <summary>Replacements of nodes in any of a solution's files. One may lie inside another.</summary>
internal sealed class Edits
{
    private readonly Dictionary<SyntaxNode, Func<SyntaxNode, SyntaxNode>> _changes = [];

    /// <summary>What the editor calls it, if not what it calls the fix.</summary>
    public string? Title { get; init; }

    /// <summary>
    /// Whether a file is one of a project's own, as another target framework has it. It is edited with that one.
    /// </summary>
    public static bool IsAnotherTarget(Document document, Project project) =>
        document.Project.Id != project.Id && document.GetLinkedDocumentIds().Any(id => id.ProjectId == project.Id);

    /// <summary>Replaces a node, and keeps the comments and white space around it.</summary>
    public Edits Replace<TNode>(TNode node, Func<TNode, SyntaxNode> change)
        where TNode : SyntaxNode => Change(node, current => change(current.WithoutTrivia()).WithTriviaFrom(current));

    /// <summary>The function is given the node with the edits inside it already made.</summary>
    public Edits Change<TNode>(TNode node, Func<TNode, SyntaxNode> change)
        where TNode : SyntaxNode
    {
        _changes.Add(node, current => change((TNode)current));
        return this;
    }

    /// <summary>Null if a file cannot be edited, or if the result has a new error under any target framework.</summary>
    public async Task<Solution?> TryApplyAsync(Solution solution, CancellationToken cancellation)
    {
        Solution changed = solution;
        List<DocumentId> documents = [];
        foreach (IGrouping<SyntaxTree, SyntaxNode> nodes in _changes.Keys.GroupBy(node => node.SyntaxTree))
        {
            if (solution.GetDocument(nodes.Key) is not ({ } document and not SourceGeneratedDocument))
            {
                return null;
            }

            SyntaxNode root = await nodes.Key.GetRootAsync(cancellation).ConfigureAwait(false);
            root = root.ReplaceNodes(nodes, (node, current) => _changes[node](current));
            changed = changed.WithDocumentSyntaxRoot(document.Id, root);
            documents.Add(document.Id);
        }

        Solution everywhere = changed;
        foreach (Document document in documents.Select(id => changed.GetDocument(id)!).ToList())
        {
            foreach (DocumentId linked in document.GetLinkedDocumentIds())
            {
                everywhere =
                    everywhere.WithDocumentText(linked, await FinalTextAsync(document, cancellation).ConfigureAwait(false));
                documents.Add(linked);
            }
        }

        foreach (DocumentId id in documents)
        {
            List<string> after = await ErrorsAsync(everywhere.GetDocument(id)!, cancellation).ConfigureAwait(false);
            List<string> before =
                after.Count == 0 ? [] : await ErrorsAsync(solution.GetDocument(id)!, cancellation).ConfigureAwait(false);
            if (!after.TrueForAll(before.Remove))
            {
                return null;
            }
        }

        return changed;
    }

    // Its nodes have only elastic white space between them so far.
    private static async Task<SourceText> FinalTextAsync(Document document, CancellationToken cancellation) =>
        await (await Formatter.FormatAsync(document, cancellationToken: cancellation).ConfigureAwait(false))
            .GetTextAsync(cancellation).ConfigureAwait(false);

    private static async Task<List<string>> ErrorsAsync(Document document, CancellationToken cancellation)
    {
        SemanticModel? model = await document.GetSemanticModelAsync(cancellation).ConfigureAwait(false);
        return
        [
            .. model!.GetDiagnostics(cancellationToken: cancellation)
                .Where(diagnostic => diagnostic.Severity == DiagnosticSeverity.Error)
                .Select(error => error.Id),
        ];
    }
}
