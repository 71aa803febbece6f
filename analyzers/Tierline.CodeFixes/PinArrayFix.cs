namespace Tierline.CodeFixes;

/// <summary>TL0005, for an array that comes from one place and is given only a length there.</summary>
[ExportCodeFixProvider(LanguageNames.CSharp)]
public sealed class PinArrayFix()
    : CheckedFix(Descriptors.NotPinned, "Allocate the array on the pinned heap", usesAdditionalLocation: true)
{
    private static readonly ArgumentSyntax Pinned = SyntaxFactory.ParseArgumentList("(pinned: true)").Arguments[0];

    private protected override ValueTask<Edits?> PlanAsync(FixTarget target) => new(target.Operation switch
    {
        IArrayCreationOperation { Initializer: null, DimensionSizes.Length: 1, Syntax: ArrayCreationExpressionSyntax creation }
            when creation.Type.RankSpecifiers.Count == 1 => new Edits().Replace(creation, current => target.Call(
                "System.GC",
                "AllocateArray",
                current.Type.ElementType,
                SyntaxFactory.Argument(current.Type.RankSpecifiers[0].Sizes[0]),
                Pinned)),
        IInvocationOperation { Syntax: InvocationExpressionSyntax syntax } call
            when Api.KindOf(call.TargetMethod) == CallKind.Array =>
            call.WrittenArgument("pinned")?.Value.Syntax is { } pinned
                ? new Edits().Replace(pinned, _ => Pinned.Expression)
                : new Edits().Replace(syntax, current => current.AddArgumentListArguments(Pinned)),
        _ => null,
    });
}
