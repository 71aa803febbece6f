using Microsoft.CodeAnalysis.FlowAnalysis;

namespace Tierline.Analyzers.Flow;

/// <summary>Remembers how conditions came out that a function tests again, so that a path does not contradict itself.</summary>
internal sealed class Conditions
{
    private readonly Dictionary<string, HashSet<ISymbol>> _repeated = [];

    public Conditions(ControlFlowGraph graph)
    {
        (string Text, HashSet<ISymbol> Variables)[] all =
        [
            .. graph.Blocks.Where(
                block => block is { ConditionKind: not ControlFlowConditionKind.None, BranchValue.IsImplicit: false })
                .Select(block => (TextOf(block.BranchValue!), VariablesOf(block.BranchValue!))),
        ];
        foreach ((string text, HashSet<ISymbol> variables) in all)
        {
            if (all.Count(other => other.Text == text || other.Variables.Overlaps(variables)) > 1)
            {
                _repeated[text] = variables;
            }
        }
    }

    /// <summary>False if the path has already found the opposite.</summary>
    public bool TryAssume(IOperation condition, bool outcome, PathState path)
    {
        string text = TextOf(condition);
        if (condition.IsImplicit || !_repeated.TryGetValue(text, out HashSet<ISymbol>? variables))
        {
            return true;
        }

        if (path[text] is bool known)
        {
            return known == outcome;
        }

        path.IsUnsure |= path.All<string, bool>().Exists(other => _repeated[other.Key].Overlaps(variables));
        path[text] = outcome;
        return true;
    }

    public void NoteWrite(ISymbol variable, PathState path) =>
        path.All<string, bool>().ForEach(fact => path[fact.Key] = _repeated[fact.Key].Contains(variable) ? null : fact.Value);

    private static string TextOf(IOperation condition) =>
        string.Concat(condition.Syntax.DescendantTokens().Select(token => token.Text));

    private static HashSet<ISymbol> VariablesOf(IOperation condition) => new(
        condition.DescendantsAndSelf().Where(part => part is not IPropertyReferenceOperation property || property.IsOwn())
            .Select(part => part.Variable()).OfType<ISymbol>(),
        SymbolEqualityComparer.Default);
}
