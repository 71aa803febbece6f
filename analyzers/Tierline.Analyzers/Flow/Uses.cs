using Tierline.Analyzers.Sites;

namespace Tierline.Analyzers.Flow;

/// <summary>What single operations do with buffers and their views.</summary>
internal static class Uses
{
    public static bool IsView(ITypeSymbol? type) =>
        type is IPointerTypeSymbol || type.IsSpan() || type.IsMemory() || type.Is("System.Buffers", "ReadOnlySequence");

    public static bool IsTask(ITypeSymbol? type) => type is { Name: var name } && type.IsInSystem()
        && (name is "Task" or "ValueTask" || name.EndsWith("TaskAwaitable", StringComparison.Ordinal)
            || name.EndsWith("TaskAwaiter", StringComparison.Ordinal));

    /// <summary>Whether an expression neither disposes the buffer nor lets anything else get hold of it.</summary>
    public static bool IsOnlyUsed(IOperation buffer) => Receiver.Outermost(buffer) is var value && value.Parent switch
    {
        _ when value.Type.IsSpan() || value.IsSpread() => true,
        var parent when parent.UsesExtension() => false,
        IExpressionStatementOperation or IBinaryOperation { OperatorMethod: null } or IPropertyReferenceOperation => true,
        IForEachLoopOperation => true,
        IAssignmentOperation assignment => assignment.Target == value || assignment.Target is IDiscardOperation,
        IInvocationOperation call => call.TargetMethod.Name != "Dispose",
        IArgumentOperation argument => OnlyReads(argument),
        IIsPatternOperation test => !Declares(test),
        IConditionalAccessOperation access =>
            access.WhenNotNull.Descendants().OfType<IConditionalAccessInstanceOperation>().FirstOrDefault() is { } instance
            && IsOnlyUsed(instance),
        { Kind: OperationKind.None, Parent: { } pinned } =>
            pinned.Syntax.FirstAncestorOrSelf<VariableDeclarationSyntax>()?.Parent is FixedStatementSyntax,
        _ => false,
    };

    public static bool OnlyReads(IArgumentOperation argument) =>
        argument.Parameter is { ContainingType: { } owner } parameter && owner.IsInSystem()
        && (owner.Name is "Parallel" or "GC" or "ArgumentNullException"
            || (owner.Name == "Enumerable" && parameter.Name == "source"));

    public static bool Declares(IIsPatternOperation test) =>
        test.Pattern.Syntax.DescendantNodesAndSelf().OfType<SingleVariableDesignationSyntax>().Any();

    /// <summary>Whether a mention of a variable reaches the memory, and not just its length or address.</summary>
    public static bool TouchesMemory(IOperation use) => use is ILocalReferenceOperation { Local.IsRef: true } || use.Parent switch
    {
        var parent when parent.UsesExtension() => IsView(use.Type),
        IPropertyReferenceOperation { Property.Name: "Length" or "IsEmpty" or "Name" or "MaxLength" } => false,
        IInvocationOperation { TargetMethod.Name: "Dispose" or "DisposeAsync" or "Close" } => false,
        IInvocationOperation or IPropertyReferenceOperation => true,
        _ when !IsView(use.Type) => use.Type.IsBuffer() && (use.Parent?.Type.IsSpan() == true || use.IsSpread()),
        IBinaryOperation { Type: not IPointerTypeSymbol } or IIsPatternOperation => false,
        IConversionOperation conversion when use.Type is IPointerTypeSymbol =>
            conversion is { Type: IPointerTypeSymbol, Parent: not IBinaryOperation },
        _ => true,
    };

    /// <summary>Whether it may run any of the application's code.</summary>
    public static bool RunsOtherCode(IOperation operation) => operation switch
    {
        IInvocationOperation { TargetMethod: { ContainingType: var owner, Name: not "Dispose" } } =>
            !IsPlain(owner) && !owner.Is("Tierline", "Tiered"),
        IObjectCreationOperation creation => !IsPlain(creation.Type),
        IPropertyReferenceOperation { Property.ContainingType: var owner } => !IsPlain(owner) && !owner.IsInSystem(),
        IDynamicInvocationOperation or IFunctionPointerInvocationOperation => true,
        _ => operation.IsPause(),
    };

    /// <summary>Whether it may give control to code of unknown length.</summary>
    public static bool IsPause(this IOperation operation) =>
        operation is IAwaitOperation or IUsingOperation { IsAsynchronous: true } || operation.Kind == OperationKind.YieldReturn;

    /// <summary>Whether the result of a call goes on referring to a buffer or a view that the call was given.</summary>
    public static bool Holds(IMethodSymbol callee, ITypeSymbol? result, ITypeSymbol? given)
    {
        INamedTypeSymbol owner = callee.ContainingType;
        if (callee.MethodKind == MethodKind.Constructor)
        {
            return owner.IsRefLikeType || (given?.IsRefLikeType != true && (owner.IsInSystem()
                ? IsView(owner) || IsStream(owner) || IsTask(owner)
                    || owner.Name is "StreamReader" or "StreamWriter" or "BinaryReader"
                    or "BinaryWriter" or "Lazy" or "StreamContent" or "ReadOnlyMemoryContent"
                : owner.GetMembers().OfType<IFieldSymbol>().Any(field => field.Type.Is(given))));
        }

        return (owner.IsBuffer() || owner.IsInSystem()) && callee.Name is not ("Read" or "ReadUnaligned" or "ToArray")
            && (IsView(result) || IsStream(result) || callee.Name == "FromResult"
                || (result?.IsRefLikeType == true) || result.Is("System.Collections.Generic", "IEnumerable"));
    }

    private static bool IsStream(ITypeSymbol? type) =>
        type is not null && (type.Is("System.IO", "Stream") || IsStream(type.BaseType));

    private static bool IsPlain(ITypeSymbol? type) =>
        type.IsBuffer() || IsView(type) || type.Is("System", "MemoryExtensions") || type.Is("System", "Math");
}
