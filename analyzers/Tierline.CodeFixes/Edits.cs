namespace Tierline.CodeFixes;

/// <summary>Replacements of nodes in any of a solution's files. One may lie inside another.</summary>
internal sealed class Edits
{
    private readonly Dictionary<SyntaxNode, Func<SyntaxNode, SyntaxNode>> _changes = [];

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

    /// <summary>Null if a file cannot be edited, or if the result has an error that the original has not.</summary>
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

        foreach (DocumentId id in documents)
        {
            List<string> after = await ErrorsAsync(changed.GetDocument(id)!, cancellation).ConfigureAwait(false);
            List<string> before =
                after.Count == 0 ? [] : await ErrorsAsync(solution.GetDocument(id)!, cancellation).ConfigureAwait(false);
            if (!after.TrueForAll(before.Remove))
            {
                return null;
            }
        }

        return changed;
    }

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
