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
                start.RegisterOperationAction(
                    each => AnalyzeOperation(each, profile, callees),
                    OperationKind.ArrayCreation,
                    OperationKind.ObjectCreation,
                    OperationKind.Invocation,
                    OperationKind.SimpleAssignment,
                    OperationKind.VariableDeclarator,
                    OperationKind.Using);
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
            var context = new RuleContext(symbol, type.Options, profile, type.ReportDiagnostic, type.CancellationToken);
            ProfiledLineRule.Check(symbol, type.Compilation, context);
        }
    }

    // This sees every call of a program, so nothing is allocated for one that is of no interest.
    private static void AnalyzeOperation(OperationAnalysisContext each, Profile profile, Callees callees)
    {
        IOperation operation = each.Operation;
        if (Storage.Of(operation) is { } storage)
        {
            LargeArrayRule.Check(storage, ContextOf(each, profile));
        }
        else if (Allocation.Of(operation) is { Kind: not CallKind.NativeFree } allocation)
        {
            AnalyzeAllocation(allocation, ContextOf(each, profile));
        }
        else if (callees.MayBeSizedBy(operation, each.CancellationToken))
        {
            LargeArrayRule.CheckCall(operation, callees, ContextOf(each, profile));
        }

        // A member is followed once, for the first such operation in it.
        if (BeginsOrEndsLifetime(operation) && operation.Root() is not IAttributeOperation and var member
            && member.DescendantsAndSelf().First(BeginsOrEndsLifetime) == operation)
        {
            LifetimeRule.Check(member, each.GetControlFlowGraph(), ContextOf(each, profile));
        }
    }

    private static RuleContext ContextOf(OperationAnalysisContext each, Profile profile) =>
        new(each.ContainingSymbol, each.Options, profile, each.ReportDiagnostic, each.CancellationToken);

    private static bool BeginsOrEndsLifetime(IOperation operation) => operation.Kind switch
    {
        OperationKind.VariableDeclarator => ((IVariableDeclaratorOperation)operation).Symbol.Type.IsBuffer(),
        OperationKind.Using => ((IUsingOperation)operation).Resources.Unconverted().Type.IsBuffer(),
        OperationKind.Invocation => ((IInvocationOperation)operation).TargetMethod is { Name: "Dispose" } method
            ? method.ContainingType.IsBuffer()
            : Allocation.Of(operation) is { Kind: CallKind.Buffer },
        _ => false,
    };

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
        else if (allocation is { Kind: CallKind.Array, IsPinned: false }
            && allocation.Operation is not IArrayCreationOperation { Initializer: not null })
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
