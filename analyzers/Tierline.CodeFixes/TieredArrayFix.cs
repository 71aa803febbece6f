using Microsoft.CodeAnalysis.FindSymbols;
using Tierline.Analyzers.Sites;
using Tierline.Analyzers.Sizing;
using Tierline.CodeFixes.Arrays;

namespace Tierline.CodeFixes;

/// <summary>
/// TL0001: turns a field or property that is set once, and every use of it, into a <c>TieredBuffer</c>. Where that is not proven
/// safe, it pins and tracks the array, which changes no type.
/// </summary>
[ExportCodeFixProvider(LanguageNames.CSharp)]
public sealed class TieredArrayFix() : CheckedFix(Descriptors.LargeArray, "Use a TieredBuffer, disposed with its owner")
{
    private protected override Edits? PlanOtherwise(FixTarget target) =>
        Allocation.Of(target.Operation) is { Kind: CallKind.Array, IsPinned: false } array
            && Storage.CanBeElement(array.ElementType)
        && !target.Operation!.Ancestors().Any(parent => parent is IAnonymousFunctionOperation { Parent.Type.Name: "Expression" })
        && PinArrayFix.Pin(target) is { } pin
            ? new Edits { Title = "Pin the array, and track it" }.Replace(
                target.Node, current => target.Call("Tierline.Tiered", "Tracked", null, SyntaxFactory.Argument(pin(current))))
            : null;

    private protected override async ValueTask<Edits?> PlanAsync(FixTarget target)
    {
        if (ArrayMember.Of(target) is not { } member)
        {
            return null;
        }

        var edits = new Edits();
        Project project = target.Document.Project;
        IEnumerable<ReferencedSymbol> found =
            await SymbolFinder.FindReferencesAsync(member.Symbol, project.Solution, target.Cancellation).ConfigureAwait(false);
        HashSet<SyntaxNode> seen = [];
        foreach (ReferenceLocation reference in found.SelectMany(symbol => symbol.Locations))
        {
            if (reference.Document.Project != project)
            {
                if (Edits.IsAnotherTarget(reference.Document, project))
                {
                    continue;
                }

                return null;
            }

            SemanticModel model = (await reference.Document.GetSemanticModelAsync(target.Cancellation).ConfigureAwait(false))!;
            SyntaxNode root = await model.SyntaxTree.GetRootAsync(target.Cancellation).ConfigureAwait(false);
            SyntaxNode use = Members.Qualified(root.FindNode(reference.Location.SourceSpan, findInsideTrivia: true, true));
            bool needsNothing = !seen.Add(use) || use.IsPartOfStructuredTrivia()
                || (target.Node.Parent is AssignmentExpressionSyntax creation && creation.Left == use);
            if (!needsNothing && !ArrayUses.TryConvert(new FixTarget(reference.Document, model, use, target.Cancellation), edits))
            {
                return null;
            }
        }

        if (await IsInDisabledCodeAsync(project, member.Symbol.Name, target.Cancellation).ConfigureAwait(false)
            || !(member.Symbol.IsStatic || await OwnerDisposal.TryAddAsync(target, member, edits).ConfigureAwait(false)))
        {
            return null;
        }

        TypeSyntax buffer = target.Name(target.Type("Tierline.TieredBuffer`1").Construct(member.ElementType));
        TypeSyntax element = target.Name(member.ElementType);
        return edits
            .Replace(member.Type, _ => buffer)
            .Replace(target.Node, current =>
                target.Call("Tierline.Tiered", "Allocate", element, SyntaxFactory.Argument(LengthIn(current))));
    }

    private static ExpressionSyntax LengthIn(SyntaxNode creation) => creation is ArrayCreationExpressionSyntax array
        ? array.Type.RankSpecifiers[0].Sizes[0]
        : ((InvocationExpressionSyntax)creation).ArgumentList.Arguments[0].Expression;

    // Code under another configuration's #if can be neither converted nor compiled here.
    private static async Task<bool> IsInDisabledCodeAsync(Project project, string name, CancellationToken cancellation)
    {
        Compilation? compilation = await project.GetCompilationAsync(cancellation).ConfigureAwait(false);
        return compilation!.SyntaxTrees
            .SelectMany(tree => tree.GetRoot(cancellation).DescendantTrivia(node => node.ContainsDirectives))
            .Any(trivia => trivia.IsKind(SyntaxKind.DisabledTextTrivia) && trivia.ToString().Contains(name));
    }
}
