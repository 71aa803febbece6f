using Tierline.Analyzers.Sites;

namespace Tierline.Analyzers.Generator;

/// <summary>An intercepted method, as pieces of C#. None of them is the user's text.</summary>
/// <param name="Kind">What it does.</param>
/// <param name="Owner">The type that declares it, or the name of the receiver.</param>
/// <param name="Name">Its name, with its type parameter.</param>
/// <param name="ReturnType">What it returns.</param>
/// <param name="Declaration">What follows the name of an interceptor for it.</param>
/// <param name="Parameters">The names of its parameters, separated by commas.</param>
internal sealed record Signature(
    CallKind Kind, string Owner, string Name, string ReturnType, string Declaration, string Parameters)
{
    public const string Receiver = "heap";

    private static readonly SymbolDisplayFormat Format = SymbolDisplayFormat.FullyQualifiedFormat
        .AddMiscellaneousOptions(SymbolDisplayMiscellaneousOptions.IncludeNullableReferenceTypeModifier);

    public string[] ParameterNames => Parameters.Split(',');

    public string NativeSize =>
        string.Join(" * ", ParameterNames.Where(Allocation.NativeSizeParameters.Contains).Select(name => $"(long){name}"));

    /// <summary>It stays generic, because generated code cannot name a private or file-local type argument.</summary>
    public static Signature Of(IMethodSymbol definition, CallKind kind)
    {
        string owner = definition.ContainingType.ToDisplayString(Format), generic = definition.IsGenericMethod ? "<T>" : "";
        string[] parameters =
        [
            .. definition.IsStatic ? [] : (string[])[$"this {owner} {Receiver}"],
            .. definition.Parameters.Select(parameter => $"{parameter.Type.ToDisplayString(Format)} {parameter.Name}"),
        ];
        string constraint = definition.TypeParameters.Any(type => type.HasUnmanagedTypeConstraint) ? " where T : unmanaged" : "";
        return new Signature(
            kind,
            definition.IsStatic ? owner : Receiver,
            definition.Name + generic,
            (definition.ContainingType.Name == "NativeMemory" ? "unsafe " : "") + definition.ReturnType.ToDisplayString(Format),
            $"{generic}({string.Join(", ", parameters)}){constraint}",
            string.Join(",", definition.Parameters.Select(parameter => parameter.Name)));
    }
}
