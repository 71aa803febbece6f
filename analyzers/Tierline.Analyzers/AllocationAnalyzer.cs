using Microsoft.CodeAnalysis.Diagnostics;
using Tierline.Analyzers.Profiles;
using Tierline.Analyzers.Rules;
using Tierline.Analyzers.Sites;

namespace Tierline.Analyzers;

/// <summary>The rules about code.</summary>
[DiagnosticAnalyzer(LanguageNames.CSharp)]
public sealed class AllocationAnalyzer : DiagnosticAnalyzer
{
    // A member with none of these allocates nothing and takes no view. Searching its text is far cheaper than visiting its calls.
    private static readonly string[] AllocationWords = ["Alloc", "Realloc", "CreateMemoryPool", "MapFile", "LoadFile", "Track"];
    private static readonly string[] ViewWords = ["Span", "Memory", "Sequence", "Pointer", "ref", "fixed"];
    private static readonly string[] DisposalWords = ["Dispose", "using"];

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
                start.RegisterOperationAction(array => AnalyzeArray(array, profile), OperationKind.ArrayCreation);
                start.RegisterOperationBlockAction(member => AnalyzeMember(member, profile));
            }
        });
    }

    private static void AnalyzeArray(OperationAnalysisContext array, Profile profile)
    {
        if (array.Operation is IArrayCreationOperation { Initializer: null } && Allocation.Of(array.Operation) is { } allocation)
        {
            LargeAllocationRule.Check(allocation, new RuleContext(
                array.ContainingSymbol, array.Options, profile, array.ReportDiagnostic, array.CancellationToken));
        }
    }

    private static void AnalyzeMember(OperationBlockAnalysisContext member, Profile profile)
    {
        var context =
            new RuleContext(member.OwningSymbol, member.Options, profile, member.ReportDiagnostic, member.CancellationToken);
        foreach (IOperation block in member.OperationBlocks)
        {
            string text = block.Syntax.SyntaxTree.GetText(member.CancellationToken).ToString(block.Syntax.Span);
            if (HasAny(text, DisposalWords) && HasAny(text, ViewWords))
            {
                DanglingViewRule.Check(block, context);
            }

            foreach (IOperation operation in HasAny(text, AllocationWords) ? block.Descendants() : [])
            {
                if (operation is IInvocationOperation && Allocation.Of(operation) is { Kind: not CallKind.NativeFree } allocation)
                {
                    AnalyzeCall(allocation, context);
                }
            }
        }
    }

    private static bool HasAny(string text, string[] words) => Array.Exists(words, text.Contains);

    private static void AnalyzeCall(Allocation allocation, RuleContext context)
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
