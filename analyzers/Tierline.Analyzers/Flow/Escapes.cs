namespace Tierline.Analyzers.Flow;

/// <summary>The ways in which a value outlives the function that made it.</summary>
internal static class Escapes
{
    /// <summary>The values that an operation returns, or stores outside the function.</summary>
    public static IEnumerable<(IOperation Value, bool ByReference)> In(IOperation operation) => operation switch
    {
        IReturnOperation { Kind: OperationKind.Return, ReturnedValue: { } value } =>
            value.Syntax.Parent is RefExpressionSyntax ? [(value, true)] : Parts(value).Select(part => (part, false)),
        ISimpleAssignmentOperation assignment when IsOutside(assignment.Target) => [(assignment.Value, assignment.IsRef)],
        _ => [],
    };

    /// <summary>Whether a stored view may be there only for code that the scope goes on to call, or is replaced later.</summary>
    public static bool MayServeScope(IOperation escape, IOperation scope)
    {
        if (escape is not ISimpleAssignmentOperation { Target: var target })
        {
            return false;
        }

        int end = escape.Syntax.Span.End;
        return escape.Root().Mentions(target.Variable()!).Exists(mention => mention.IsWrite() && mention.Syntax.SpanStart >= end)
            || (target is not IParameterReferenceOperation
                && scope.Descendants().Any(operation => operation.Syntax.SpanStart >= end && RunsOtherCode(operation)));
    }

    /// <summary>Whether it may run any of the application's code.</summary>
    public static bool RunsOtherCode(IOperation operation) => operation switch
    {
        IInvocationOperation { TargetMethod.ContainingType: var owner } => !IsPlain(owner) && !owner.Is("Tierline", "Tiered"),
        IObjectCreationOperation creation => !IsPlain(creation.Type),
        IPropertyReferenceOperation { Property.ContainingType: var owner } => !IsPlain(owner) && !owner.IsInSystem(),
        IDynamicInvocationOperation or IFunctionPointerInvocationOperation => true,
        _ => operation.IsPause(),
    };

    private static bool IsPlain(ITypeSymbol? type) =>
        type.IsBuffer() || Views.IsView(type) || type.Is("System", "MemoryExtensions") || type.Is("System", "Math");

    private static IEnumerable<IOperation> Parts(IOperation value) => value switch
    {
        IConversionOperation { Operand: ITupleOperation tuple } => Parts(tuple),
        IConversionOperation { Type.SpecialType: SpecialType.System_IntPtr } address => [address.Operand],
        IConversionOperation { Type.OriginalDefinition.SpecialType: SpecialType.System_Nullable_T } wrapped => [wrapped.Operand],
        ITupleOperation tuple => tuple.Elements.SelectMany(Parts),
        _ => [value],
    };

    // A setter with a body may copy what it is given.
    private static bool IsOutside(IOperation target) => target switch
    {
        IParameterReferenceOperation parameter => parameter.Parameter.RefKind is RefKind.Out or RefKind.Ref,
        IFieldReferenceOperation field => field.IsOwn(),
        IPropertyReferenceOperation { Property: var property } reference => reference.IsOwn() && property.IsAutomatic(),
        _ => false,
    };
}
