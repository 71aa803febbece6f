using Tierline.Analyzers.Sites;

namespace Tierline.CodeFixes;

/// <summary>TL0002, for an array, whose tracking ends with it. Native memory would need its frees found as well.</summary>
[ExportCodeFixProvider(LanguageNames.CSharp)]
public sealed class TrackArrayFix() : CheckedFix(Descriptors.Untracked, "Track the array")
{
    private protected override ValueTask<Edits?> PlanAsync(FixTarget target) => new(Plan(target));

    private static Edits? Plan(FixTarget target)
    {
        ExpressionSyntax? array = target.Node.Parent switch
        {
            EqualsValueClauseSyntax { Parent: VariableDeclaratorSyntax local }
                when local.Parent?.Parent is LocalDeclarationStatementSyntax =>
                SyntaxFactory.IdentifierName(local.Identifier.WithoutTrivia()),
            AssignmentExpressionSyntax { Parent: ExpressionStatementSyntax } assignment
                when assignment.IsKind(SyntaxKind.SimpleAssignmentExpression)
                    && IsStorage(target.Model.GetOperation(assignment.Left)) =>
                assignment.Left.WithoutTrivia(),
            _ => null,
        };
        if (array is null || Allocation.Of(target.Operation)?.Kind != CallKind.Array)
        {
            return null;
        }

        StatementSyntax statement = target.Node.FirstAncestorOrSelf<StatementSyntax>()!;
        StatementSyntax track = SyntaxFactory
            .ExpressionStatement(target.Call("Tierline.Tiered", "Track", null, SyntaxFactory.Argument(array)))
            .WithLeadingTrivia(
                statement.GetLeadingTrivia().Reverse().TakeWhile(trivia => trivia.IsKind(SyntaxKind.WhitespaceTrivia)))
            .WithTrailingTrivia(statement.GetTrailingTrivia().Where(trivia => trivia.IsKind(SyntaxKind.EndOfLineTrivia)));
        return statement.Parent switch
        {
            BlockSyntax block => new Edits().Change(
                block,
                current => current.WithStatements(current.Statements.Insert(block.Statements.IndexOf(statement) + 1, track))),
            GlobalStatementSyntax { Parent: CompilationUnitSyntax file } global => new Edits().Change(
                file,
                current => current.WithMembers(
                    current.Members.Insert(file.Members.IndexOf(global) + 1, SyntaxFactory.GlobalStatement(track)))),
            _ => null,
        };
    }

    // Reading it back must have no effect, and must give the same array.
    private static bool IsStorage(IOperation? target) => target switch
    {
        IFieldReferenceOperation field => field.IsOwn(),
        IPropertyReferenceOperation property => property.IsOwn() && property.Property.IsAutomatic(),
        _ => target is ILocalReferenceOperation,
    };
}
