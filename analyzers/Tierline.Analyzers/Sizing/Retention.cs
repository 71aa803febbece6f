using Tierline.Analyzers.Sites;

namespace Tierline.Analyzers.Sizing;

/// <summary>Where a value ends up, from the least lasting to the most.</summary>
internal enum Fate
{
    Dies,
    Returned,

    /// <summary>It is stored in a member of the object whose code this is, and lasts as long as that.</summary>
    InThis,

    /// <summary>It is in a static member or in someone else's object, or is returned inside an object.</summary>
    Kept,
}

/// <summary>Follows a value through locals, wrappers and collections, to tell an array that is kept from scratch space.</summary>
internal static class Retention
{
    private const int MaxDepth = 12;

    /// <summary>A value that is returned is followed to the calls in its method's own type.</summary>
    public static bool IsKept(IOperation value, CancellationToken cancellation, int callsLeft = 2) => Of(value) switch
    {
        Fate.Returned => callsLeft > 0 && Callers(value, cancellation).Any(call => IsKept(call, cancellation, callsLeft - 1)),
        var fate => fate > Fate.Returned,
    };

    /// <summary>For a variable, what becomes of anything that it holds.</summary>
    public static Fate Of(IOperation value) => value.Variable() is null ? Follow(value, 0) : OfHolder(value, 0);

    private static IEnumerable<IOperation> Callers(IOperation returned, CancellationToken cancellation)
    {
        SemanticModel model = returned.SemanticModel!;
        return model.GetEnclosingSymbol(returned.Syntax.SpanStart, cancellation) is IMethodSymbol { Name: not "" } method
            ? Members.Find(method.ContainingType, model, node => Members.CalledName(node) == method.Name, cancellation)
                .Where(found => found is IInvocationOperation call && call.TargetMethod.OriginalDefinition.Is(method))
            : [];
    }

    private static Fate Follow(IOperation value, int depth) => depth++ > MaxDepth ? Fate.Dies
        : Receiver.Outermost(value) is not { Parent: not null } outer ? Fate.Dies
        : outer.Parent switch
        {
            IFieldInitializerOperation field => OfMember(field.InitializedFields[0]),
            IPropertyInitializerOperation property => OfMember(property.InitializedProperties[0]),
            IVariableInitializerOperation { Parent: IVariableDeclaratorOperation local } => OfLocal(local.Symbol, local, depth),
            IAssignmentOperation assignment when assignment.Value == outer =>
                Max(OfHolder(assignment.Target, depth), Follow(assignment, depth)),
            IReturnOperation when outer.Function() is IAnonymousFunctionOperation { Parent: { } factory } =>
                Follow(factory, depth),
            IReturnOperation => Fate.Returned,
            IArgumentOperation argument => OfArgument(argument, depth),
            IArrayInitializerOperation { Parent: { } array } => Follow(array, depth),
            ITupleOperation when Receiver.Of(outer) is { IsMember: true } member => OfMember(member.Variable),
            { Kind: OperationKind.Tuple } or { Syntax: CollectionExpressionSyntax } => Follow(outer.Parent, depth),
            _ => Fate.Dies,
        };

    private static Fate OfHolder(IOperation? holder, int depth) => depth++ > MaxDepth ? Fate.Dies : holder switch
    {
        ILocalReferenceOperation local => OfLocal(local.Local, local, depth),
        IParameterReferenceOperation { Parameter.RefKind: RefKind.Out or RefKind.Ref } => Fate.Returned,
        IArrayElementReferenceOperation element => OfHolder(element.ArrayReference, depth),
        IMemberReferenceOperation member when member.IsOwn() => OfMember(member.Member),
        IMemberReferenceOperation member when member.Instance.Accessed() is IParameterReferenceOperation => Fate.Kept,
        IMemberReferenceOperation member => Inside(OfHolder(member.Instance, depth)),
        IConditionalAccessInstanceOperation => OfHolder(holder.Accessed(), depth),
        IInstanceReferenceOperation { ReferenceKind: InstanceReferenceKind.ImplicitReceiver } =>
            holder.Ancestors().FirstOrDefault(parent => parent is IObjectCreationOperation or IWithOperation) is { } creation
                ? Follow(creation, depth)
                : Fate.Dies,
        _ => Fate.Dies,
    };

    private static Fate OfArgument(IArgumentOperation argument, int depth) => argument.Parent switch
    {
        IObjectCreationOperation creation when Wraps(creation.Type, argument.Parameter) => Inside(Follow(creation, depth)),
        IInvocationOperation { TargetMethod: var method } call when method.IsInSystem() => method.Name switch
        {
            "Add" or "TryAdd" or "Enqueue" or "Push" or "GetOrAdd" => OfHolder(call.Instance, depth),
            "EnsureInitialized" or "Exchange" or "CompareExchange" => OfHolder(call.Arguments[0].Value, depth),
            "AsMemory" or "FromResult" or "Select" => Follow(call, depth),
            "ToArray" or "ToList" when argument.Value.Unconverted() is IInvocationOperation { TargetMethod.Name: "Select" } =>
                Follow(call, depth),
            _ => Fate.Dies,
        },
        _ => Fate.Dies,
    };

    private static bool Wraps(ITypeSymbol? type, IParameterSymbol? parameter) => type is not null && (type.IsInSystem()
        ? type.Name is "Lazy" or "Memory" or "ReadOnlyMemory" or "ArraySegment" or "MemoryStream" or "ReadOnlySequence"
        : type.GetMembers().OfType<IFieldSymbol>().Any(field => field.Type.Is(parameter?.Type)));

    private static Fate OfLocal(ILocalSymbol local, IOperation near, int depth) => near.Root().Mentions(local)
        .Where(mention => !mention.IsWrite()).Select(mention => Follow(mention, depth + 2)).DefaultIfEmpty().Max();

    private static Fate OfMember(ISymbol member) => member.IsStatic ? Fate.Kept : Fate.InThis;

    private static Fate Inside(Fate holder) => holder == Fate.Returned ? Fate.Kept : holder;

    private static Fate Max(Fate one, Fate other) => one > other ? one : other;
}
