namespace Tierline.CodeFixes;

/// <summary>TL0004, for a span or memory that escapes. An array converts to either.</summary>
[ExportCodeFixProvider(LanguageNames.CSharp)]
public sealed class CopyViewFix() : CheckedFix(Descriptors.DanglingView, "Copy the elements", usesAdditionalLocation: true)
{
    private protected override ValueTask<Edits?> PlanAsync(FixTarget target) =>
        new(new Edits().Replace(target.Node, view => target.Call(view, "ToArray")));
}
