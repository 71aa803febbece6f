using Tierline.Analyzers.Sites;

namespace Tierline.Analyzers.Sizing;

/// <summary>An expression that has .NET allocate an array of some length, in plain sight or inside a collection.</summary>
/// <param name="Operation">The expression.</param>
/// <param name="Lengths">The factors of the number of elements.</param>
/// <param name="Element">The type of the elements.</param>
/// <param name="ElementBytes">What one takes, with the collection's own share.</param>
internal sealed record Storage(IOperation Operation, IReadOnlyList<IOperation> Lengths, ITypeSymbol Element, double ElementBytes)
{
    // A hash table has a bucket, a hash and a link for each entry.
    private const int HashBytes = 12;

    /// <summary>What refers to the array afterwards: the expression itself, or the variable that it resizes.</summary>
    public IOperation Holder { get; init; } = Operation;

    /// <summary>Whether code that has a name may be such an expression.</summary>
    public static bool IsNamed(string name) => name is "AllocateArray" or "AllocateUninitializedArray" or "Rent" or "Resize"
        or "ToArray" or "ToList" or "EnsureCapacity" or "List" or "Queue" or "Stack" or "HashSet" or "Dictionary"
            or "PriorityQueue"
        or "ArrayBufferWriter" or "MemoryStream" or "BitArray" or "StringBuilder";

    /// <summary>Null for any other operation, for a pinned array, and for elements that hold references.</summary>
    public static Storage? Of(IOperation operation) => operation switch
    {
        IArrayCreationOperation { Initializer: null, Type: IArrayTypeSymbol array } creation =>
            Make(creation, creation.DimensionSizes, [array.ElementType]),
        IObjectCreationOperation { Arguments.Length: > 0, Type: INamedTypeSymbol type } creation when IsNamed(type.Name) =>
            OfCollection(creation, type, creation.Arguments[0].Value),
        IInvocationOperation call when IsNamed(call.TargetMethod.Name) && call.TargetMethod.IsInSystem() => OfCall(call),
        ISimpleAssignmentOperation
        {
            Target: IPropertyReferenceOperation { Property.Name: "Capacity", Instance: { } list }
        } set =>
            OfCollection(set, list.Type as INamedTypeSymbol, set.Value)?.HeldBy(list),
        _ => null,
    };

    public static bool CanBeElement(ITypeSymbol type) =>
        type is { IsUnmanagedType: true, TypeKind: TypeKind.Struct or TypeKind.Enum or TypeKind.TypeParameter }
        && type.OriginalDefinition.SpecialType != SpecialType.System_Nullable_T;

    /// <summary>Null if its length is not known.</summary>
    public long? Bytes(KnownValue values)
    {
        double? bytes =
            Lengths.Aggregate((double?)ElementBytes, (product, length) => product is null ? null : product * values.Of(length));
        return bytes is null ? null : (long)Math.Min(bytes.Value, 9e18);
    }

    /// <summary>How many such arrays the loops around it put into the elements of another.</summary>
    public long Repeats(KnownValue values)
    {
        bool isCollected = Receiver.Of(Operation) is { IsElement: true }
            || Receiver.Outermost(Operation)
            .Parent is IArgumentOperation { Parent: IInvocationOperation { TargetMethod.Name: "Add" } };
        return Operation.Ancestors().OfType<IForLoopOperation>().Where(_ => isCollected)
            .Select(loop => loop.Condition is IBinaryOperation { OperatorKind: BinaryOperatorKind.LessThan } test
                && loop.AtLoopBottom is { Length: 1 } steps
                && steps[0].ChildOperations.FirstOrDefault()?.Kind == OperationKind.Increment
                    ? values.Of(test.RightOperand)
                    : null)
            .Aggregate(1L, (product, turns) => Sizes.Multiply(product, turns ?? 1));
    }

    private static Storage? Make(IOperation operation, IReadOnlyList<IOperation> lengths, ITypeSymbol[] parts, double moreBytes =
        0) =>
        parts.All(CanBeElement) && lengths.All(length => KnownValue.IsWhole(length.Type))
            ? new Storage(operation, lengths, parts[parts.Length - 1], parts.Sum(part => ElementSize.Of(part).Bytes) + moreBytes)
            : null;

    private static Storage? OfCollection(IOperation operation, INamedTypeSymbol? type, IOperation capacity)
    {
        ITypeSymbol[] Only(SpecialType element) => [operation.SemanticModel!.Compilation.GetSpecialType(element)];
        return type is null || !type.IsInSystem() ? null : type.Name switch
        {
            "MemoryStream" => Make(operation, [capacity], Only(SpecialType.System_Byte)),
            "StringBuilder" => Make(operation, [capacity], Only(SpecialType.System_Char)),
            "BitArray" => Make(operation, [capacity], Only(SpecialType.System_Byte), moreBytes: -7.0 / 8),
            _ when !IsNamed(type.Name) || type.TypeArguments.IsEmpty => null,
            _ => Make(operation, [capacity], [.. type.TypeArguments], type.Name is "Dictionary" or "HashSet" ? HashBytes : 0),
        };
    }

    private static Storage? OfCall(IInvocationOperation call)
    {
        IMethodSymbol method = call.TargetMethod;
        IOperation? first = call.Arguments.FirstOrDefault()?.Value;
        return first is null ? null : (method.ContainingType.Name, method.Name) switch
        {
            ("GC", _) when Allocation.Of(call) is { IsPinned: false } array =>
                Make(call, [call.Argument("length")!.Value], [array.ElementType]),
            ("ArrayPool" or "MemoryPool", "Rent") => Make(call, [first], [.. method.ContainingType.TypeArguments]),
            ("Array", "Resize") => Make(call, [call.Argument("newSize")!.Value], [.. method.TypeArguments])
                ?.HeldBy(call.Argument("array")!.Value),
            ("Enumerable", "ToArray" or "ToList") when CountOf(first) is { } count =>
                Make(call, [count], [.. method.TypeArguments]),
            (_, "EnsureCapacity") when call.Instance is { } list =>
                OfCollection(call, method.ContainingType, first)?.HeldBy(list),
            _ => null,
        };
    }

    private static IOperation? CountOf(IOperation sequence) =>
        sequence.Unconverted() is not IInvocationOperation { TargetMethod.ContainingType.Name: "Enumerable" } call ? null
        : call.TargetMethod.Name is "Repeat" or "Range" ? call.Argument("count")?.Value
        : call.TargetMethod.Name == "Select" ? CountOf(call.Arguments[0].Value)
        : null;

    private Storage HeldBy(IOperation variable) => this with { Holder = variable };
}
