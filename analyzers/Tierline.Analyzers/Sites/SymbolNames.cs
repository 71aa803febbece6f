namespace Tierline.Analyzers.Sites;

/// <summary>Names symbols as <see cref="FrameNames"/> names the frames that they compile to.</summary>
internal static class SymbolNames
{
    public static string OfType(ITypeSymbol type) => type switch
    {
        IArrayTypeSymbol array => OfType(array.ElementType),
        INamedTypeSymbol { ContainingType: { } holder } block when NewerRoslyn.IsExtensionBlock(block) => OfType(holder),
        { ContainingType: { } outer } => $"{OfType(outer)}.{type.Name}",
        _ => Api.NamespaceOf(type) is { Length: > 0 } space ? $"{space}.{type.Name}" : type.Name,
    };

    /// <summary>A field, property or method. An accessor has the name of its property.</summary>
    public static string OfMember(ISymbol member) => member is IMethodSymbol { AssociatedSymbol: { } owner }
        ? OfMember(owner)
        : Qualify(member, member is IPropertySymbol ? member.MetadataName : member.Name);

    /// <summary>The method that runs a member's code, which for an initializer is a constructor.</summary>
    public static string OfMethod(ISymbol member) => Qualify(member, MethodName(member));

    public static string MethodName(ISymbol member) =>
        member is IMethodSymbol ? member.Name : member.IsStatic ? ".cctor" : ".ctor";

    private static string Qualify(ISymbol member, string name) =>
        FrameNames.Normalize(member.ContainingType is { } type ? $"{OfType(type)}.{name}" : name);
}
