namespace Tierline.Analyzers.Flow;

/// <summary>Follows a span, memory, sequence, pointer or reference back to the buffer that it was taken from.</summary>
/// <remarks>
/// Each answer is the operation that names the buffer; null means that it is a copy, or that it is not certain.
/// </remarks>
internal static class Views
{
    // Deeper chains of slices and locals are not followed, which bounds the recursion.
    private const int MaxSteps = 32;

    public static bool IsView(ITypeSymbol? type) =>
        type is IPointerTypeSymbol || type.IsSpan() || type.IsMemory() || type.Is("System.Buffers", "ReadOnlySequence");

    /// <param name="value">An expression.</param>
    /// <param name="byReference">Whether its address is taken, and not its value.</param>
    /// <param name="steps">How far the search has come.</param>
    public static IOperation? Origin(IOperation? value, bool byReference, int steps = 0) =>
        value is null || steps > MaxSteps ? null
        : byReference ? OfReference(value, steps + 1)
        : IsView(value.Type) || value.Type is null ? OfValue(value, steps + 1)
        : null;

    /// <summary>The assignment or declarator that certainly gave a local the value that it has at a use.</summary>
    public static IOperation? LastWrite(ILocalReferenceOperation use)
    {
        IOperation root = use.Root();
        List<IOperation> writes = [.. root.Descendants().Select(operation => WriteIn(operation, use.Local)).OfType<IOperation>()];
        IOperation function = use.Function();
        IOperation? last = writes.LastOrDefault(write => write.Syntax.Span.End <= use.Syntax.SpanStart);
        bool mayBeOther = last is null || writes.Exists(write => write.Function() != function) || use.Ancestors().Any(loop =>
            loop is ILoopOperation && !loop.Syntax.Contains(last.Syntax)
                && writes.Exists(write => loop.Syntax.Contains(write.Syntax)));
        return !mayBeOther && last!.Precedes(use) ? last : null;
    }

    /// <summary>
    /// Whether a mention makes a local refer to other memory. Assigning to a ref local writes through it instead.
    /// </summary>
    public static bool IsRepointed(ILocalReferenceOperation mention) => mention.Local.IsRef
        ? mention.Parent is ISimpleAssignmentOperation { IsRef: true } assignment && assignment.Target == mention
        : mention.IsWrite() && mention.Parent is not (IIncrementOrDecrementOperation or ICompoundAssignmentOperation);

    private static IOperation? WriteIn(IOperation operation, ILocalSymbol local) => operation switch
    {
        IVariableDeclaratorOperation declarator when declarator.Symbol.Is(local) => declarator,
        ILocalReferenceOperation mention when mention.Local.Is(local) && IsRepointed(mention) =>
            mention.Parent as ISimpleAssignmentOperation ?? (IOperation)mention,
        _ => null,
    };

    private static IOperation? OfValue(IOperation value, int steps) => value switch
    {
        IConversionOperation conversion => Origin(conversion.Operand, false, steps),
        ILocalReferenceOperation { Local.IsRef: false } local => OfLocal(local, steps),
        IInvocationOperation call => OfCall(call, steps),
        IPropertyReferenceOperation { Property.Name: "Pointer" or "Span" or "First" or "FirstSpan" } property =>
            BufferOrOrigin(property.Instance, steps),
        IImplicitIndexerReferenceOperation range => Origin(range.Instance, false, steps),
        IAddressOfOperation address => Origin(address.Reference, true, steps),
        IBinaryOperation { Type: IPointerTypeSymbol } sum => Origin(sum.LeftOperand, false, steps),
        IConditionalOperation choice => Origin(choice.WhenTrue, false, steps) ?? Origin(choice.WhenFalse, false, steps),
        IObjectCreationOperation { Arguments.Length: > 0 } span when span.Type.IsSpan() => OfArgument(span.Arguments[0], steps),
        _ => null,
    };

    private static IOperation? OfReference(IOperation target, int steps) => target switch
    {
        ILocalReferenceOperation { Local.IsRef: true } local => OfLocal(local, steps),
        IPropertyReferenceOperation { Property: { IsIndexer: true, RefKind: not RefKind.None } } element =>
            BufferOrOrigin(element.Instance, steps),
        IImplicitIndexerReferenceOperation element => Origin(element.Instance, false, steps),
        IFieldReferenceOperation { Instance.Type.IsValueType: true } field => Origin(field.Instance, true, steps),
        IInvocationOperation { TargetMethod.RefKind: not RefKind.None } call => OfCall(call, steps),

        // Roslyn has no operation for *p and p[i].
        { Kind: OperationKind.None } when target.ChildOperations.FirstOrDefault() is { Type: IPointerTypeSymbol } pointer =>
            Origin(pointer, false, steps),
        _ => null,
    };

    private static IOperation? OfLocal(ILocalReferenceOperation use, int steps) => LastWrite(use) switch
    {
        IVariableDeclaratorOperation { Symbol.IsFixed: true, Initializer.Value: var pinned } => OfFixed(pinned, steps),
        IVariableDeclaratorOperation declarator => Origin(declarator.Initializer?.Value, use.Local.IsRef, steps),
        ISimpleAssignmentOperation assignment => Origin(assignment.Value, use.Local.IsRef, steps),
        _ => null,
    };

    private static IOperation? OfFixed(IOperation? pinned, int steps) =>
        pinned?.Unconverted() is { Kind: OperationKind.None } wrapper
            ? OfFixed(wrapper.ChildOperations.FirstOrDefault(), steps)
            : BufferOrOrigin(pinned?.Unconverted(), steps);

    private static IOperation? OfCall(IInvocationOperation call, int steps)
    {
        INamedTypeSymbol owner = call.TargetMethod.ContainingType;
        if (call.Instance is { } instance)
        {
            return owner.IsBuffer() || call.TargetMethod.Name is "Slice" or "GetPinnableReference"
                ? BufferOrOrigin(instance, steps)
                : null;
        }

        bool reinterprets = owner.Is("System.Runtime.InteropServices", "MemoryMarshal")
            || owner.Is("System.Runtime.CompilerServices", "Unsafe") || owner.Is("System", "MemoryExtensions");
        return reinterprets && call.TargetMethod.Name is not ("Read" or "ReadUnaligned")
            ? OfArgument(call.Arguments.FirstOrDefault(argument => argument.Parameter?.Ordinal == 0), steps)
            : null;
    }

    private static IOperation? OfArgument(IArgumentOperation? argument, int steps) =>
        Origin(argument?.Value, argument?.Parameter?.RefKind != RefKind.None, steps);

    private static IOperation? BufferOrOrigin(IOperation? instance, int steps) =>
        instance?.Type.IsBuffer() == true ? instance : Origin(instance, false, steps);
}
