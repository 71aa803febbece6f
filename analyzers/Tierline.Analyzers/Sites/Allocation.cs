namespace Tierline.Analyzers.Sites;

/// <summary>An expression that allocates, maps or tracks memory.</summary>
/// <param name="Operation">A call, or an array creation.</param>
/// <param name="Kind">What it does.</param>
/// <param name="ElementType">The type of the elements; <c>byte</c> for native memory.</param>
internal sealed record Allocation(IOperation Operation, CallKind Kind, ITypeSymbol ElementType)
{
    public static readonly string[] NativeSizeParameters = ["byteCount", "elementCount", "elementSize", "cb"];

    public IInvocationOperation? Call => Operation as IInvocationOperation;

    /// <summary>For an array, whether it is on the pinned heap; null if only the running program knows.</summary>
    public bool? IsPinned => Call?.Argument("pinned") is { } pinned ? pinned.Value.ConstantValue.Value as bool? : false;

    /// <summary>The least that it can be, if its length is a constant.</summary>
    public long? Bytes
    {
        get
        {
            long? length = null;
            foreach (IOperation factor in Factors())
            {
                if (factor.Count() is not { } count)
                {
                    return null;
                }

                length = Sizes.Multiply(length ?? 1, count);
            }

            return length is null ? null : Sizes.Multiply(length.Value, ElementSize.Of(ElementType).Bytes);
        }
    }

    /// <summary>Whether it is certain at compile time that it is smaller than a size.</summary>
    public bool IsUnder(long bytes) => Bytes < bytes && ElementSize.Of(ElementType).IsExact;

    /// <summary>Null for any other operation, and for a call that does not compile.</summary>
    public static Allocation? Of(IOperation? operation)
    {
        if (operation is IArrayCreationOperation { Type: IArrayTypeSymbol array })
        {
            return new Allocation(operation, CallKind.Array, array.ElementType);
        }

        if (operation is not IInvocationOperation { TargetMethod: var method }
            || Api.KindOf(method) is var kind && kind == CallKind.None)
        {
            return null;
        }

        ITypeSymbol element = method.IsGenericMethod
            ? method.TypeArguments[0]
            : operation.SemanticModel!.Compilation.GetSpecialType(SpecialType.System_Byte);
        return element.TypeKind == TypeKind.Error ? null : new Allocation(operation, kind, element);
    }

    /// <summary>The expressions whose product is its length.</summary>
    public IEnumerable<IOperation> Factors() => Operation is IArrayCreationOperation creation
        ? creation.DimensionSizes
        : Call!.Arguments
            .Where(argument => argument.Parameter?.Name is { } name && Call.TargetMethod.Name != "MapFile"
                && (name is "length" or "maxLength" || NativeSizeParameters.Contains(name)))
            .Select(argument => argument.Value);
}
