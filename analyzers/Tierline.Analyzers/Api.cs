namespace Tierline.Analyzers;

/// <summary>What a call that Tierline knows does.</summary>
internal enum CallKind
{
    None,
    Buffer,
    Pool,
    Track,
    Array,
    NativeAllocation,
    NativeReallocation,
    NativeFree,
}

/// <summary>
/// Recognises Tierline's and .NET's types and methods. Names are compared first, as nearly every call is another's.
/// </summary>
internal static class Api
{
    private const string Interop = "System.Runtime.InteropServices";

    public static CallKind KindOf(string methodName) => methodName switch
    {
        "Allocate" or "AllocateGrowable" or "MapFile" or "LoadFile" => CallKind.Buffer,
        "CreateMemoryPool" => CallKind.Pool,
        "Track" => CallKind.Track,
        "AllocateArray" or "AllocateUninitializedArray" => CallKind.Array,
        "Alloc" or "AllocZeroed" or "AlignedAlloc" or "AllocHGlobal" => CallKind.NativeAllocation,
        "Realloc" or "AlignedRealloc" or "ReAllocHGlobal" => CallKind.NativeReallocation,
        "Free" or "AlignedFree" or "FreeHGlobal" => CallKind.NativeFree,
        _ => CallKind.None,
    };

    public static CallKind KindOf(IMethodSymbol method)
    {
        CallKind kind = KindOf(method.Name);
        if (kind == CallKind.None)
        {
            return kind;
        }

        INamedTypeSymbol type = method.ContainingType;
        bool isKnown = kind.IsTierline() ? type.Is("Tierline", "Tiered") || type.Is("Tierline", "TieredHeap")
            : kind == CallKind.Array ? type.Is("System", "GC")
            : type.Is(Interop, "NativeMemory") || type.Is(Interop, "Marshal");
        return isKnown ? kind : CallKind.None;
    }

    public static bool IsTierline(this CallKind kind) => kind is CallKind.Buffer or CallKind.Pool or CallKind.Track;

    /// <summary>False where the analyzers arrive without the library, as they can through a project reference.</summary>
    public static bool IsReferenced(Compilation compilation) =>
        compilation.GetTypeByMetadataName("Tierline.CompilerServices.SourceSite") is not null;

    public static bool IsBuffer(this ITypeSymbol? type) =>
        type?.Name is "TieredBuffer" or "GrowableTieredBuffer" or "ReadOnlyTieredBuffer" && type.Is("Tierline", type.Name);

    public static bool IsSpan(this ITypeSymbol? type) => type.Is("System", "Span") || type.Is("System", "ReadOnlySpan");

    public static bool IsMemory(this ITypeSymbol? type) => type.Is("System", "Memory") || type.Is("System", "ReadOnlyMemory");

    /// <summary>Whether it is the type of that name in a referenced library.</summary>
    public static bool Is(this ITypeSymbol? type, string space, string name) =>
        type is { ContainingType: null, TypeKind: not TypeKind.Error } && type.Name == name
        && NamespaceOf(type) == space
        && (space == "Tierline" ? type.ContainingAssembly.Name == space : type.DeclaringSyntaxReferences.IsEmpty);

    public static bool IsInSystem(this ISymbol symbol) =>
        NamespaceOf(symbol) is var space && (space == "System" || space.StartsWith("System.", StringComparison.Ordinal));

    public static string NamespaceOf(ISymbol symbol) => symbol.ContainingNamespace is { IsGlobalNamespace: false } space
        ? (NamespaceOf(space) is { Length: > 0 } outer ? $"{outer}.{space.Name}" : space.Name)
        : "";
}
