using Microsoft.CodeAnalysis.Diagnostics;
using Microsoft.CodeAnalysis.Text;
using Tierline.Analyzers.Profiles;

namespace Tierline.Analyzers;

/// <summary>Says why a profile or a setting is ignored.</summary>
[DiagnosticAnalyzer(LanguageNames.CSharp)]
public sealed class InputAnalyzer : DiagnosticAnalyzer
{
    /// <inheritdoc/>
    public override ImmutableArray<DiagnosticDescriptor> SupportedDiagnostics { get; } =
        ImmutableArray.Create(Descriptors.UnreadableProfile, Descriptors.UnreadableSetting);

    /// <inheritdoc/>
    public override void Initialize(AnalysisContext context)
    {
        context.EnableConcurrentExecution();
        context.ConfigureGeneratedCodeAnalysis(GeneratedCodeAnalysisFlags.None);
        context.RegisterAdditionalFileAction(CheckProfile);
        context.RegisterCompilationAction(static end =>
        {
            foreach (Diagnostic problem in Settings.Check(end.Options.AnalyzerConfigOptionsProvider, end.Compilation.SyntaxTrees))
            {
                end.ReportDiagnostic(problem);
            }
        });
    }

    private static void CheckProfile(AdditionalFileAnalysisContext context)
    {
        AdditionalText file = context.AdditionalFile;
        if (!ProfileFile.IsProfile(file))
        {
            return;
        }

        string first = context.Options.AdditionalFiles.First(ProfileFile.IsProfile).Path;
        SourceText? text = file.GetText(context.CancellationToken);
        ProfileException? problem = first == file.Path
            ? ProfileFile.Read(text).Problem
            : new ProfileException($"a project has one profile, and '{first}' comes before this one", 0);
        if (problem is not null)
        {
            var span = new TextSpan(problem.Position, 0);
            LinePositionSpan lines = problem.Position == 0 ? default : text!.Lines.GetLinePositionSpan(span);
            var location = Location.Create(file.Path, span, lines);
            context.ReportDiagnostic(Diagnostic.Create(Descriptors.UnreadableProfile, location, problem.Message));
        }
    }
}
