using Tierline.Analyzers.Sites;

namespace Tierline.CodeFixes;

/// <summary>TL0007, for a <c>StartCold</c> that is stated for one site alone.</summary>
[ExportCodeFixProvider(LanguageNames.CSharp)]
public sealed class RemoveHintFix() : CheckedFix(Descriptors.ContradictedHint, "Remove the hint", usesAdditionalLocation: true)
{
    private protected override ValueTask<Edits?> PlanAsync(FixTarget target) =>
        new(target.Node.AncestorsAndSelf().FirstOrDefault(node => node is ArgumentSyntax or AttributeSyntax) switch
        {
            ArgumentSyntax { Parent: ArgumentListSyntax list } argument => new Edits().Change(
                list, current => current.WithArguments(current.Arguments.RemoveAt(list.Arguments.IndexOf(argument)))),
            AttributeSyntax { Parent.Parent: MemberDeclarationSyntax owner } attribute when !IsShared(owner) =>
                new Edits().Replace(owner, current => Remove(current, owner, attribute)),
            _ => null,
        });

    private static bool IsShared(MemberDeclarationSyntax owner) =>
        owner is FieldDeclarationSyntax { Declaration.Variables.Count: > 1 }
        || owner.DescendantNodes()
            .Count(node => Api.KindOf(Members.CalledName(node)) is not (CallKind.None or CallKind.NativeFree)) > 1;

    private static MemberDeclarationSyntax Remove(
        MemberDeclarationSyntax current, MemberDeclarationSyntax owner, AttributeSyntax hint)
    {
        var list = (AttributeListSyntax)hint.Parent!;
        AttributeListSyntax copy = current.AttributeLists[owner.AttributeLists.IndexOf(list)];
        return list.Attributes.Count == 1
            ? current.WithAttributeLists(current.AttributeLists.Remove(copy))
            : current.ReplaceNode(copy, copy.WithAttributes(copy.Attributes.RemoveAt(list.Attributes.IndexOf(hint))));
    }
}
