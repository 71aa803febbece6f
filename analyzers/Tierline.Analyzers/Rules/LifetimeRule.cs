using Microsoft.CodeAnalysis.FlowAnalysis;
using Tierline.Analyzers.Flow;

namespace Tierline.Analyzers.Rules;

/// <summary>TL0003 and TL0004, along the paths of one member and of each lambda and local function in it.</summary>
internal static class LifetimeRule
{
    public static void Check(IOperation function, ControlFlowGraph graph, RuleContext context)
    {
        (var findings, var conditions) = (new Findings(), new Conditions(graph));
        if (TryWalk(new PathWalker(graph, new Interpreter(function, conditions, findings), conditions, context.Cancellation)))
        {
            ReportLeaks(findings, context);

            // A pin keeps the memory valid through disposal.
            if (!function.Descendants().Any(operation => operation is IInvocationOperation { TargetMethod.Name: "Pin" }))
            {
                ReportStale(findings, context);
            }
        }

        IEnumerable<ControlFlowGraph> nested = graph.LocalFunctions.Select(local => graph.GetLocalFunctionControlFlowGraph(local))
            .Concat(graph.Blocks.SelectMany(block => block.Operations.Append(block.BranchValue))
                .SelectMany(operation => operation.DescendantsAndSelf()).OfType<IFlowAnonymousFunctionOperation>()
                .Select(lambda => graph.GetAnonymousFunctionControlFlowGraph(lambda)));
        foreach (ControlFlowGraph inner in nested)
        {
            if (inner.OriginalOperation.Descendants().Any(operation => operation.Type.IsBuffer()))
            {
                Check(inner.OriginalOperation, inner, context);
            }
        }
    }

    private static bool TryWalk(PathWalker walker)
    {
        try
        {
            return walker.TryWalk();
        }
        catch (InsufficientExecutionStackException)
        {
            return false;
        }
    }

    private static void ReportLeaks(Findings findings, RuleContext context)
    {
        foreach (KeyValuePair<SyntaxNode,
            Tally> leak in findings.Leaks.Where(each => each.Value.IsSurelyWrong || each.Value.IsAlwaysWrong))
        {
            string what = findings.Names.TryGetValue(leak.Key, out string? name) ? $"The buffer '{name}'" : "This buffer";
            context.Report(Descriptors.NeverDisposed, leak.Key, leak.Value.IsAlwaysWrong ? what : $"{what}, on some paths,");
        }
    }

    private static void ReportStale(Findings findings, RuleContext context)
    {
        foreach (KeyValuePair<IOperation,
            Tally> use in findings.StaleUses.Where(each => each.Value.IsSurelyWrong || each.Value.IsAlwaysWrong)
            .OrderBy(each => each.Key.Syntax.SpanStart).GroupBy(each => each.Key.Variable(), SymbolEqualityComparer.Default)
            .Select(uses => uses.First()))
        {
            context.Report(Descriptors.DanglingView, use.Key.Syntax, use.Key.Variable()!.Name,
                $"is used after {Name(use.Value)} is disposed");
        }

        foreach (KeyValuePair<IOperation, Tally> escape in findings.Escapes.Where(each => each.Value.IsAlwaysWrong)
            .GroupBy(each => each.Key.Syntax).Select(escapes => escapes.First()))
        {
            (IOperation value, SyntaxNode at) = (escape.Key, escape.Key.Syntax);
            string text = at.ToString() is { Length: <= 60 } code && code.IndexOf('\n') < 0 ? code : "the view";
            bool canCopy = at.Parent is not RefExpressionSyntax && (value.Type.IsSpan() || value.Type.IsMemory());
            string problem = Uses.IsTask(value.Type) && value is IInvocationOperation { TargetMethod.Name: not "FromResult" }
                ? $"is not awaited before {Name(escape.Value)} is disposed"
                : $"escapes the scope that disposes {Name(escape.Value)}";
            context.ReportFixable(Descriptors.DanglingView, at, canCopy ? at : null, text, problem);
        }

        string Name(Tally tally) =>
            findings.Names.TryGetValue(tally.Buffer!.Source, out string? name) ? $"'{name}'" : "its buffer";
    }
}
