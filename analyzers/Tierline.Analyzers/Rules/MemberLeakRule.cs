using Tierline.Analyzers.Flow;
using Tierline.Analyzers.Sites;

namespace Tierline.Analyzers.Rules;

/// <summary>TL0003, for a buffer in a field or property: its type never disposes it, or replaces it without doing so.</summary>
internal static class MemberLeakRule
{
    public static void Check(Allocation allocation, RuleContext context)
    {
        IOperation call = allocation.Operation;
        if (Receiver.Final(call) is not { IsMember: true, IsElement: false, Variable: var member } || !IsBufferMember(member)
            || !member.ContainingType.Is(context.Member.ContainingType))
        {
            return;
        }

        List<IOperation> mentions = [.. Members.Mentions(member, call.SemanticModel!, context.Cancellation)];
        IOperation[] releases = [.. mentions.Where(mention => !Uses.IsOnlyUsed(mention))];
        if (releases.Length == 0 && member is { IsStatic: false, DeclaredAccessibility: Accessibility.Private }
            && (Receiver.Of(call)?.Variable is not ILocalSymbol local
            || call.Root().Mentions(local).Count(mention => !Uses.IsOnlyUsed(mention)) == 1))
        {
            context.Report(Descriptors.NeverDisposed, call.Syntax, $"The buffer '{member.Name}'");
        }
        else if (context.Member is IMethodSymbol { MethodKind: not (MethodKind.Constructor or MethodKind.StaticConstructor) }
            && IsSetAtBirth(member, mentions, context.Cancellation) && !MayHaveLetGo(call.Root(), member, releases))
        {
            context.Report(Descriptors.NeverDisposed, call.Syntax, $"The buffer that '{member.Name}' held before this one");
        }
    }

    private static bool IsBufferMember(ISymbol member) =>
        member is IFieldSymbol field ? field.Type.IsBuffer() : member is IPropertySymbol property && property.Type.IsBuffer()
            && property.IsAutomatic();

    private static bool IsSetAtBirth(ISymbol member, List<IOperation> mentions, CancellationToken cancellation) =>
        member.DeclaringSyntaxReferences.SelectMany(
            part => part.GetSyntax(cancellation).ChildNodes().OfType<EqualsValueClauseSyntax>())
            .Any(initializer => Api.KindOf(Members.CalledName(initializer.Value)) == CallKind.Buffer)
        || mentions.Exists(mention => mention.Parent is ISimpleAssignmentOperation assignment && assignment.Target == mention
            && Interpreter.MakesBuffer(assignment.Value) && mention.Root() is IConstructorBodyOperation);

    // It tests the member, lets go of it, calls code that does, or is another object's.
    private static bool MayHaveLetGo(IOperation method, ISymbol member, IOperation[] releases) =>
        method.Mentions(member)
            .Exists(mention => !Uses.IsOnlyUsed(mention) || mention is IMemberReferenceOperation other && !other.IsOwn()
            || Receiver.Outermost(mention).Parent is IIsPatternOperation or IBinaryOperation or ICoalesceAssignmentOperation)
        || (releases.Length > 0 && method.Descendants().OfType<IInvocationOperation>().Any(call =>
            call.TargetMethod.ContainingType.OriginalDefinition.Is(member.ContainingType)));
}
