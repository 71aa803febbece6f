using Tierline.Analyzers.Flow;

namespace Tierline.Analyzers.Rules;

/// <summary>TL0004. It reports only what happens on every path that reaches the use.</summary>
internal static class DanglingViewRule
{
    public static void Check(IOperation block, RuleContext context)
    {
        List<IOperation> operations = [.. block.Descendants()];
        List<Disposal> disposals = [.. operations.SelectMany(Disposal.Of)];
        if (disposals.Count == 0 || operations.Exists(HidesLifetimes))
        {
            return;
        }

        HashSet<ISymbol> reported = new(SymbolEqualityComparer.Default);
        foreach (IOperation operation in operations)
        {
            if (operation is ILocalReferenceOperation use && !reported.Contains(use.Local)
                && FindStale(use, disposals) is { } buffer)
            {
                reported.Add(use.Local);
                context.Report(
                    Descriptors.DanglingView, use.Syntax, use.Local.Name, $"is used after '{buffer.Name}' is disposed");
            }

            foreach ((IOperation value, bool byReference) in Escapes.In(operation))
            {
                if (FindLeft(operation, Views.Origin(value, byReference), disposals) is { } left
                    && !(value.Unconverted() is ILocalReferenceOperation local && FindStale(local, disposals) is not null))
                {
                    string text = value.Syntax.ToString() is { Length: <= 60 } code && code.IndexOf('\n') < 0 ? code : "the view";
                    bool canCopy = !byReference && value.Unconverted().Type is var type && (type.IsSpan() || type.IsMemory());
                    string problem = $"escapes the scope that disposes '{left.Name}'";
                    context.ReportFixable(Descriptors.DanglingView, value.Syntax, canCopy ? value.Syntax : null, text, problem);
                }
            }
        }
    }

    // A pin keeps the memory valid through disposal.
    private static bool HidesLifetimes(IOperation operation) =>
        operation is IBranchOperation { BranchKind: BranchKind.GoTo } or IInvocationOperation { TargetMethod.Name: "Pin" };

    private static ISymbol? FindStale(ILocalReferenceOperation use, List<Disposal> disposals)
    {
        if (!(use.Local.IsRef || Views.IsView(use.Type)) || !disposals.Exists(disposal => disposal.End.Precedes(use))
            || !TouchesMemory(use) || Views.Origin(use, use.Local.IsRef) is not { } origin)
        {
            return null;
        }

        int taken = Views.LastWrite(use)!.Syntax.SpanStart;
        return disposals
            .Find(disposal => taken < disposal.End.Syntax.Span.End && disposal.End.Precedes(use) && Ends(disposal, origin))
            ?.Buffer;
    }

    private static ISymbol? FindLeft(IOperation escape, IOperation? origin, List<Disposal> disposals) => origin is null ? null
        : disposals.Find(disposal => disposal.Scope is { } scope && escape.Ancestors().Contains(scope)
            && escape.Function() == disposal.Source.Function()
            && (disposal.Source is IInvocationOperation || disposal.Source.Syntax.SpanStart < escape.Syntax.SpanStart)
            && !Escapes.MayServeScope(escape, scope) && Ends(disposal, origin))?.Buffer;

    /// <summary>Whether the variable still holds the buffer that the view was taken from when it is disposed.</summary>
    private static bool Ends(Disposal disposal, IOperation origin)
    {
        if (!disposal.Buffer.Is(Disposal.VariableOf(origin)))
        {
            return false;
        }

        int start = Math.Min(origin.Syntax.Span.End, disposal.Source.Syntax.Span.Start), end = disposal.End.Syntax.Span.End;
        IOperation root = origin.Root(), function = origin.Function();
        bool othersMayWrite = disposal.Buffer is IFieldSymbol { IsReadOnly: false } or IPropertySymbol;
        return !root.Mentions(disposal.Buffer).Exists(mention =>
                mention.IsWrite() && (mention.IsBetween(start, end) || mention.Function() != function))
            && !(othersMayWrite
                && root.Descendants().Any(operation => operation.IsBetween(start, end) && Escapes.RunsOtherCode(operation)));
    }

    private static bool TouchesMemory(ILocalReferenceOperation use) => !Views.IsRepointed(use) && !use.IsInNameOf()
        && (use.Local.IsRef || use.Parent switch
        {
            IPropertyReferenceOperation { Property.Name: "Length" or "IsEmpty" } => false,
            IBinaryOperation { Type: not IPointerTypeSymbol } or IIsPatternOperation => false,
            IConversionOperation conversion when use.Type is IPointerTypeSymbol =>
                conversion is { Type: IPointerTypeSymbol, Parent: not IBinaryOperation },
            _ => true,
        });
}
