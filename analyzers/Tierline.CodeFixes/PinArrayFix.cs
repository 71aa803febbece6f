namespace Tierline.CodeFixes;

/// <summary>TL0005, for an array that comes from one place and is given only a length there.</summary>
[ExportCodeFixProvider(LanguageNames.CSharp)]
public sealed class PinArrayFix()
    : CheckedFix(Descriptors.NotPinned, "Allocate the array on the pinned heap", usesAdditionalLocation: true)
{
    private static readonly ArgumentSyntax Pinned = SyntaxFactory.ParseArgumentList("(pinned: true)").Arguments[0];

    /// <summary>What turns the target's node into the allocation of a pinned array; null if nothing does.</summary>
    internal static Func<SyntaxNode, ExpressionSyntax>? Pin(FixTarget target) => target.Operation switch
    {
        IArrayCreationOperation { Initializer: null, DimensionSizes.Length: 1, Syntax: ArrayCreationExpressionSyntax creation }
            when creation.Type.RankSpecifiers.Count == 1 => current =>
                Allocate(((ArrayCreationExpressionSyntax)current).Type, target),
        IInvocationOperation { Syntax: InvocationExpressionSyntax syntax } call when Api.KindOf(
            call.TargetMethod) == CallKind.Array =>
            current => WithPin(
                (InvocationExpressionSyntax)current,
                call.WrittenArgument("pinned")?.Syntax is ArgumentSyntax written ? syntax.ArgumentList.Arguments.IndexOf(written)
                    : -1),
        _ => null,
    };

    private protected override ValueTask<Edits?> PlanAsync(FixTarget target) =>
        new(Pin(target) is { } pin ? new Edits().Replace(target.Node, pin) : null);

    private static InvocationExpressionSyntax Allocate(ArrayTypeSyntax type, FixTarget target) =>
        target.Call(
            "System.GC", "AllocateArray", type.ElementType, SyntaxFactory.Argument(type.RankSpecifiers[0].Sizes[0]), Pinned);

    private static InvocationExpressionSyntax WithPin(InvocationExpressionSyntax call, int index) => index < 0
        ? call.AddArgumentListArguments(Pinned)
        : call.ReplaceNode(call.ArgumentList.Arguments[index].Expression, Pinned.Expression);
}
