using Tierline.Analyzers.Sites;

namespace Tierline.CodeFixes.Arrays;

/// <summary>A field or property whose declaration can be changed from an array to a buffer.</summary>
/// <param name="Symbol">The member.</param>
/// <param name="Type">Its declared type, without a nullable mark.</param>
/// <param name="ElementType">The type of the elements.</param>
/// <param name="MayBeNull">True if a constructor sets it, which another constructor may not do.</param>
internal sealed record ArrayMember(ISymbol Symbol, ArrayTypeSyntax Type, ITypeSymbol ElementType, bool MayBeNull)
{
    /// <summary>The member that an allocation initializes, once for each owner; a second buffer would leak the first.</summary>
    public static ArrayMember? Of(FixTarget target)
    {
        if (Allocation.Of(target.Operation) is not { IsPinned: false } allocation || !HasOnlyLength(allocation.Operation)
            || Receiver.Of(allocation.Operation) is not { IsMember: true, IsElement: false, Variable: var symbol })
        {
            return null;
        }

        bool isInitializer = allocation.Operation.Parent is ISymbolInitializerOperation;
        TypeSyntax? type = symbol.DeclaringSyntaxReferences.FirstOrDefault()?.GetSyntax(target.Cancellation) switch
        {
            VariableDeclaratorSyntax { Parent: VariableDeclarationSyntax { Variables.Count: 1 } field } => field.Type,
            PropertyDeclarationSyntax property when ((IPropertySymbol)symbol).IsAutomatic() => property.Type,
            _ => null,
        };
        return ((type as NullableTypeSyntax)?.ElementType ?? type) is ArrayTypeSyntax array
            && (isInitializer || IsSetInConstructor(allocation.Operation, symbol, target))
            && IsHiddenFromOthers(symbol, target.Model.Compilation) && IsHiddenFromSerializers(symbol)
            && !ImplementsInterface(symbol)
            ? new ArrayMember(symbol, array, allocation.ElementType, !isInitializer)
            : null;
    }

    private static bool HasOnlyLength(IOperation creation) =>
        creation is IArrayCreationOperation { Initializer: null, DimensionSizes.Length: 1 }
            or IInvocationOperation { Syntax: InvocationExpressionSyntax { ArgumentList.Arguments.Count: 1 } };

    private static bool IsSetInConstructor(IOperation creation, ISymbol member, FixTarget target) =>
        creation.Parent is ISimpleAssignmentOperation { Target: IMemberReferenceOperation reference } assignment
        && reference.IsOwn()
        && assignment.Syntax.Parent is ArrowExpressionClauseSyntax { Parent: ConstructorDeclarationSyntax }
            or ExpressionStatementSyntax { Parent.Parent: ConstructorDeclarationSyntax }
        && target.Model.GetEnclosingSymbol(creation.Syntax.SpanStart, target.Cancellation) is { } constructor
        && constructor.IsStatic == member.IsStatic && constructor.ContainingType.Is(member.ContainingType)
        && !member.DeclaringSyntaxReferences[0].GetSyntax(target.Cancellation)
            .ChildNodes().OfType<EqualsValueClauseSyntax>().Any();

    /// <summary>Whether no other assembly can compile against a symbol.</summary>
    public static bool IsHiddenFromOthers(ISymbol member, Compilation compilation)
    {
        bool hasFriends =
            compilation.Assembly.GetAttributes().Any(each => each.AttributeClass?.Name == "InternalsVisibleToAttribute");
        bool isHidden =
            compilation.Options.OutputKind is OutputKind.ConsoleApplication or OutputKind.WindowsApplication && !hasFriends;
        for (ISymbol? symbol = member; symbol is not null; symbol = symbol.ContainingType)
        {
            isHidden |= symbol.DeclaredAccessibility == Accessibility.Private
                || (symbol.DeclaredAccessibility is Accessibility.Internal or Accessibility.ProtectedAndInternal && !hasFriends);
        }

        return isHidden;
    }

    // Serializers, binders and mappers read public members of objects, and those that have attributes.
    private static bool IsHiddenFromSerializers(ISymbol member) =>
        member.ContainingType is { IsSerializable: false } or { IsStatic: true }
        && (member.IsStatic || (member.DeclaredAccessibility != Accessibility.Public
            && member.ContainingType is { TypeKind: TypeKind.Class, IsRecord: false }))
        && member.GetAttributes().All(attribute => attribute.AttributeClass.Is("Tierline", "TierAttribute"));

    private static bool ImplementsInterface(ISymbol member) => member.ContainingType.AllInterfaces
        .SelectMany(contract => contract.GetMembers())
        .Any(required => member.Is(member.ContainingType.FindImplementationForInterfaceMember(required)));
}
