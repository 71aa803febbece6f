using Microsoft.CodeAnalysis.Diagnostics;
using Tierline.Analyzers.Profiles;
using Tierline.Analyzers.Rules;
using Tierline.Analyzers.Sites;
using Tierline.Analyzers.Sizing;

namespace Tierline.Analyzers;

/// <summary>The rules about code.</summary>
[DiagnosticAnalyzer(LanguageNames.CSharp)]
public sealed class AllocationAnalyzer : DiagnosticAnalyzer
{
    /// <inheritdoc/>
    public override ImmutableArray<DiagnosticDescriptor> SupportedDiagnostics { get; } = ImmutableArray.Create(
        Descriptors.LargeArray,
        Descriptors.Untracked,
        Descriptors.NeverDisposed,
        Descriptors.DanglingView,
        Descriptors.NotPinned,
        Descriptors.NoGain,
        Descriptors.ContradictedHint);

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
                var callees = new Callees(start.Compilation);
                start.RegisterOperationBlockAction(member => AnalyzeMember(member, profile, callees));
                if (profile.Sites.Any(site => site is { IsColdArray: true, IsOfMethod: true }))
                {
                    start.RegisterSymbolAction(type => AnalyzeType(type, profile), SymbolKind.NamedType);
                }
            }
        });
    }

    private static void AnalyzeType(SymbolAnalysisContext type, Profile profile)
    {
        var symbol = (INamedTypeSymbol)type.Symbol;
        if (profile.MayMention(symbol.GetMembers().FirstOrDefault()))
        {
            ProfiledLineRule.Check(
                symbol, type.Compilation,
                    new RuleContext(symbol, type.Options, profile, type.ReportDiagnostic, type.CancellationToken));
        }
    }

    // One pass over all code, so each test of an operation begins with what is cheapest.
    private static void AnalyzeMember(OperationBlockAnalysisContext member, Profile profile, Callees callees)
    {
        var context =
            new RuleContext(member.OwningSymbol, member.Options, profile, member.ReportDiagnostic, member.CancellationToken);
        IOperation? followed = null;
        Stack<IOperation> waiting = [];
        foreach (IOperation block in member.OperationBlocks)
        {
            bool hasBuffers = false;
            for (waiting.Push(block); waiting.Count > 0;)
            {
                IOperation operation = waiting.Pop();
                hasBuffers |= Visit(operation, callees, context);
                foreach (IOperation child in operation.ChildOperations)
                {
                    waiting.Push(child);
                }
            }

            // A constructor's initializer and body are two blocks of one graph.
            if (hasBuffers && followed != (followed = block.Root()) && block is not IAttributeOperation)
            {
                LifetimeRule.Check(followed, member.GetControlFlowGraph(block), context);
            }
        }
    }

    // Says whether a buffer's lifetime may begin or end there.
    private static bool Visit(IOperation operation, Callees callees, RuleContext context)
    {
        switch (operation.Kind)
        {
            case OperationKind.VariableDeclarator:
                return ((IVariableDeclaratorOperation)operation).Symbol.Type.IsBuffer();
            case OperationKind.Using:
                return ((IUsingOperation)operation).Resources.Unconverted().Type.IsBuffer();
            case OperationKind.ArrayCreation or OperationKind.ObjectCreation or OperationKind.Invocation
                or OperationKind.SimpleAssignment:
                break;
            default:
                return false;
        }

        if (Storage.Of(operation) is { } storage)
        {
            LargeArrayRule.Check(storage, context);
        }
        else if (Allocation.Of(operation) is { Kind: not CallKind.NativeFree } allocation)
        {
            AnalyzeAllocation(allocation, context);
            return allocation.Kind == CallKind.Buffer;
        }
        else
        {
            LargeArrayRule.CheckCall(operation, callees, context);
        }

        return operation is IInvocationOperation { TargetMethod: { Name: "Dispose" } method } && method.ContainingType.IsBuffer();
    }

    private static void AnalyzeAllocation(Allocation allocation, RuleContext context)
    {
        if (allocation.Kind == CallKind.Buffer)
        {
            MemberLeakRule.Check(allocation, context);
            NoGainRule.Check(allocation, context);
        }
        else if (allocation.Kind == CallKind.Track)
        {
            NotPinnedRule.Check(allocation, context);
        }
        else if (allocation is
        {
            Kind: CallKind.Array, IsPinned: false,
            Operation: not IArrayCreationOperation { Initializer: not null }
        })
        {
            LargeArrayRule.CheckProfiled(allocation, context);
        }
        else if (!allocation.Kind.IsTierline() && (allocation.Kind != CallKind.Array || allocation.IsPinned == true))
        {
            UntrackedRule.Check(allocation, context);
        }

        ContradictedHintRule.Check(allocation, context);
    }
}
