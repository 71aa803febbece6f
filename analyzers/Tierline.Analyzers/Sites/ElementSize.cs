namespace Tierline.Analyzers.Sites;

/// <summary>The size of an element in a 64-bit process, or a lower bound where its layout cannot be seen.</summary>
internal readonly record struct ElementSize(long Bytes, long Alignment, bool IsExact)
{
    // Only code that does not compile, with a struct that holds itself, comes near this.
    private const int MaxFields = 4096, MaxDepth = 32;

    private static ElementSize Unknown => new(1, 1, IsExact: false);

    public static ElementSize Of(ITypeSymbol type)
    {
        int fieldsLeft = MaxFields;
        return Of(type, 0, ref fieldsLeft);
    }

    private static ElementSize Of(ITypeSymbol type, int depth, ref int fieldsLeft)
    {
        if (Primitive((type as INamedTypeSymbol)?.EnumUnderlyingType ?? type) is { } primitive)
        {
            return primitive;
        }

        if (type is not INamedTypeSymbol { TypeKind: TypeKind.Struct } named || depth > MaxDepth)
        {
            return Unknown;
        }

        long end = 0, packed = 0, largest = 1, alignment = 1;
        bool isExact = true;
        foreach (ISymbol member in named.GetMembers())
        {
            if (member is IFieldSymbol { IsStatic: false } field && field.CorrespondingTupleField?.Is(field) != false)
            {
                ITypeSymbol part = field is { IsFixedSizeBuffer: true, Type: IPointerTypeSymbol first }
                    ? first.PointedAtType
                    : field.Type;
                ElementSize size = --fieldsLeft < 0 ? Unknown : Of(part, depth + 1, ref fieldsLeft);
                long bytes = Math.Min(int.MaxValue, size.Bytes * Math.Max(1, field.FixedSize));
                end = Math.Min(int.MaxValue, AlignUp(end, size.Alignment) + bytes);
                (largest, alignment) = (Math.Max(largest, bytes), Math.Max(alignment, size.Alignment));
                (packed, isExact) = (packed + bytes, isExact && size.IsExact);
            }
        }

        // Fields may overlap under a layout attribute, which a compiled library does not show; a tuple's are reordered.
        bool isSequential = named.IsTupleType ? end == packed
            : named.DeclaringSyntaxReferences.IsEmpty ? Api.NamespaceOf(named) == "System.Numerics"
            : !HasOwnLayout(named);
        return isSequential
            ? new ElementSize(
                Math.Min(int.MaxValue, Math.Max(1, AlignUp(end, alignment)) * InlineLength(named)), alignment, isExact)
            : new ElementSize(largest, 1, IsExact: false);
    }

    private static ElementSize? Primitive(ITypeSymbol type) => type.SpecialType switch
    {
        SpecialType.System_Boolean or SpecialType.System_Byte or SpecialType.System_SByte => new(1, 1, true),
        SpecialType.System_Char or SpecialType.System_Int16 or SpecialType.System_UInt16 => new(2, 2, true),
        SpecialType.System_Int32 or SpecialType.System_UInt32 or SpecialType.System_Single => new(4, 4, true),
        SpecialType.System_Int64 or SpecialType.System_UInt64 or SpecialType.System_Double => new(8, 8, true),
        SpecialType.System_IntPtr or SpecialType.System_UIntPtr or SpecialType.System_DateTime => new(8, 8, true),
        SpecialType.System_Decimal => new(16, 8, true),
        _ when type.IsReferenceType || type.TypeKind is TypeKind.Pointer or TypeKind.FunctionPointer => new(8, 8, true),

        // Reference assemblies hide the fields of these.
        _ when type.Is("System", "Half") => new(2, 2, true),
        _ when type.Is("System", "DateOnly") => new(4, 4, true),
        _ when type.Is("System", "TimeSpan") || type.Is("System", "TimeOnly") => new(8, 8, true),
        _ when type.Is("System", "Guid") => new(16, 4, true),
        _ when type.Is("System", "DateTimeOffset") || type.Is("System.Numerics", "Complex") => new(16, 8, true),
        _ when type.Is("System", "Int128") || type.Is("System", "UInt128") => new(16, 16, true),
        _ when type.Is("System.Numerics", "Vector") => new(16, 8, false),
        _ => null,
    };

    private static bool HasOwnLayout(INamedTypeSymbol type) => type.GetAttributes().Any(attribute =>
        attribute.AttributeClass?.Name == "StructLayoutAttribute"
        && (attribute.NamedArguments.Length > 0 || attribute.ConstructorArguments.FirstOrDefault().Value is not 0));

    private static int InlineLength(INamedTypeSymbol type) =>
        type.GetAttributes().FirstOrDefault(attribute => attribute.AttributeClass?.Name == "InlineArrayAttribute")
            ?.ConstructorArguments.FirstOrDefault().Value is int length and > 0 ? length : 1;

    private static long AlignUp(long bytes, long alignment) => (bytes + alignment - 1) / alignment * alignment;
}
