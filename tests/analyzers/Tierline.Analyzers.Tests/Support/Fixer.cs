using Microsoft.CodeAnalysis.CodeActions;
using Microsoft.CodeAnalysis.CodeFixes;

namespace Tierline.Analyzers.Tests.Support;

/// <summary>Applies fixes through a workspace, as an editor does.</summary>
internal static class Fixer
{
    /// <summary>Fixes the one diagnostic that the code has. Null if no fix is offered.</summary>
    public static async Task<Code?> Fix(this Code code, CodeFixProvider provider, MetadataReference[]? secondTarget = null)
    {
        using var workspace = new AdhocWorkspace();
        (Project project, Diagnostic[] diagnostics) = await Open(workspace, code, provider);
        if (secondTarget is not null)
        {
            // Projects that have the same files are the targets of one project file.
            Project other = project.Solution.AddProject("Shop(other)", "Shop", LanguageNames.CSharp)
                .WithParseOptions(code.ParseOptions)
                .WithCompilationOptions(project.CompilationOptions!)
                .WithMetadataReferences(secondTarget);
            project = WithFiles(other, code).Solution.GetProject(project.Id)!;
        }

        Diagnostic diagnostic = Assert.Single(diagnostics);
        List<CodeAction> actions = [];
        await provider.RegisterCodeFixesAsync(new CodeFixContext(
            project.GetDocument(diagnostic.Location.SourceTree)!, diagnostic, (action, _) => actions.Add(action), default));
        return actions.Count == 0 ? null : await Apply(code, project, Assert.Single(actions));
    }

    public static async Task<Code> FixAll(this Code code, CodeFixProvider provider)
    {
        using var workspace = new AdhocWorkspace();
        (Project project, Diagnostic[] diagnostics) = await Open(workspace, code, provider);
        var known = new Known(diagnostics);
        var context = new FixAllContext(
            project.Documents.First(), provider, FixAllScope.Solution, null, provider.FixableDiagnosticIds, known, default);
        return await Apply(code, project, (await provider.GetFixAllProvider()!.GetFixAsync(context))!);
    }

    private static async Task<(Project, Diagnostic[])> Open(AdhocWorkspace workspace, Code code, CodeFixProvider provider)
    {
        Project project = workspace.AddProject("Shop", LanguageNames.CSharp)
            .WithParseOptions(code.ParseOptions)
            .WithCompilationOptions(code.Compile().Options)
            .WithMetadataReferences(Code.References);
        project = WithFiles(project, code);
        Compilation compilation = (await project.GetCompilationAsync())!;
        Assert.Empty(compilation.GetDiagnostics().Where(diagnostic => diagnostic.Severity == DiagnosticSeverity.Error));
        return (project, [.. (await code.Analyze(compilation)).Where(found => provider.FixableDiagnosticIds.Contains(found.Id))]);
    }

    private static Project WithFiles(Project project, Code code) =>
        code.Files.Aggregate(project, (all, file) => all.AddDocument(file.Path, file.Text, filePath: file.Path).Project);

    private static async Task<Code> Apply(Code code, Project project, CodeAction action)
    {
        Solution changed = (await action.GetOperationsAsync(default)).OfType<ApplyChangesOperation>().Single().ChangedSolution;
        string[] texts = await Task.WhenAll(project.DocumentIds.Select(async id =>
            (await changed.GetDocument(id)!.GetTextAsync()).ToString().ReplaceLineEndings("\n")));
        return code with { Marked = texts[0], OtherFiles = texts[1..^1] };
    }

    private sealed class Known(IEnumerable<Diagnostic> diagnostics) : FixAllContext.DiagnosticProvider
    {
        public override Task<IEnumerable<Diagnostic>> GetAllDiagnosticsAsync(
            Project project, CancellationToken cancellationToken) =>
            Task.FromResult(diagnostics);

        public override Task<IEnumerable<Diagnostic>> GetDocumentDiagnosticsAsync(
            Document document, CancellationToken cancellationToken) =>
            Task.FromResult(diagnostics.Where(diagnostic => diagnostic.Location.SourceTree?.FilePath == document.FilePath));

        public override Task<IEnumerable<Diagnostic>> GetProjectDiagnosticsAsync(
            Project project, CancellationToken cancellationToken) =>
            Task.FromResult(diagnostics.Where(diagnostic => !diagnostic.Location.IsInSource));
    }
}
