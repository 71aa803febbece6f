using Microsoft.CodeAnalysis.Diagnostics;
using Tierline.Analyzers.Flow;
using Tierline.Analyzers.Profiles;
using Tierline.Analyzers.Rules;
using Tierline.Analyzers.Sites;

namespace Tierline.Analyzers;

/// <summary>
/// The rules about code. They share one callback, because the compiler's cost is for each callback of each call.
/// </summary>
[DiagnosticAnalyzer(LanguageNames.CSharp)]
public sealed class AllocationAnalyzer : DiagnosticAnalyzer
{
    /// <inheritdoc/>
    public override ImmutableArray<DiagnosticDescriptor> SupportedDiagnostics { get; } =
    [
        Descriptors.LargeArray,
        Descriptors.Untracked,
        Descriptors.NeverDisposed,
        Descriptors.DanglingView,
        Descriptors.NotPinned,
        Descriptors.NoGain,
        Descriptors.ContradictedHint,
    ];

    /// <inheritdoc/>
    public override void Initialize(AnalysisContext context)
    {
        context.EnableConcurrentExecution();
        context.ConfigureGeneratedCodeAnalysis(GeneratedCodeAnalysisFlags.None);
        context.RegisterCompilationStartAction(static start =>
        {
            if (Api.IsReferenced(start.Compilation))
            {
                Profile profile = ProfileFile.Load(start.Options.AdditionalFiles, start.CancellationToken);
                start.RegisterOperationAction(
                    operation => Analyze(operation, profile),
                    OperationKind.Invocation,
                    OperationKind.ArrayCreation,
                    OperationKind.Using,
                    OperationKind.UsingDeclaration);
            }
        });
    }

    private static void Analyze(OperationAnalysisContext context, Profile profile)
    {
        if (Disposal.MayBe(context.Operation))
        {
            DanglingViewRule.Check(context.Operation, new RuleContext(context, profile));
        }
        else if (context.Operation is not IArrayCreationOperation { Initializer: not null }
            && Allocation.Of(context.Operation) is { Kind: not CallKind.NativeFree } allocation)
        {
            Analyze(allocation, new RuleContext(context, profile));
        }
    }

    private static void Analyze(Allocation allocation, RuleContext context)
    {
        if (allocation.Kind == CallKind.Buffer)
        {
            NeverDisposedRule.Check(allocation, context);
            NoGainRule.Check(allocation, context);
        }
        else if (allocation.Kind == CallKind.Track)
        {
            NotPinnedRule.Check(allocation, context);
        }
        else if (!allocation.Kind.IsTierline())
        {
            LargeAllocationRule.Check(allocation, context);
        }

        ContradictedHintRule.Check(allocation, context);
    }
}
