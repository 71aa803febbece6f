namespace Tierline.Analyzers;

/// <summary>Small questions about operations.</summary>
internal static class Operations
{
    public static IArgumentOperation? Argument(this IInvocationOperation call, string parameter)
    {
        foreach (IArgumentOperation argument in call.Arguments)
        {
            if (argument.Parameter?.Name == parameter)
            {
                return argument;
            }
        }

        return null;
    }

    public static IArgumentOperation? WrittenArgument(this IInvocationOperation call, string parameter) =>
        call.Argument(parameter) is { ArgumentKind: ArgumentKind.Explicit } argument ? argument : null;

    /// <summary>The array or the address that a call to <c>Track</c> is given.</summary>
    public static IOperation? Tracked(this IInvocationOperation track) =>
        (track.Argument("array") ?? track.Argument("address"))?.Value;

    public static IOperation Unconverted(this IOperation operation) =>
        operation is IConversionOperation conversion ? conversion.Operand.Unconverted() : operation;

    /// <summary>For what stands in for <c>a</c> after <c>a?.</c>, that expression. Any other operation is itself.</summary>
    public static IOperation? Accessed(this IOperation? operation) => operation is IConditionalAccessInstanceOperation
        ? operation.Ancestors().OfType<IConditionalAccessOperation>()
            .FirstOrDefault(access => access.WhenNotNull.DescendantsAndSelf().Contains(operation))?.Operation
        : operation;

    /// <summary>Whether it is the <c>..</c> operand of a collection expression, which is only enumerated.</summary>
    public static bool IsSpread(this IOperation operation) => operation.Syntax.Parent is SpreadElementSyntax;

    /// <summary>Its value, if that is a whole number, known at compile time and not negative.</summary>
    public static long? Count(this IOperation? operation) => operation?.ConstantValue.Value switch
    {
        ulong number => (long)Math.Min(number, long.MaxValue),
        long number => number >= 0 ? number : null,
        int number => number >= 0 ? number : null,
        uint number => number,
        short number => number >= 0 ? number : null,
        ushort number => number,
        byte number => number,

        // A conversion to a native integer is no constant if the value needs 64 bits.
        _ => operation?.Type?.SpecialType is SpecialType.System_IntPtr or SpecialType.System_UIntPtr
            ? (operation as IConversionOperation)?.Operand.Count()
            : null,
    };

    /// <summary>The local, parameter, field or property that it names. A property stands for its backing field.</summary>
    public static ISymbol? Variable(this IOperation? operation) => operation switch
    {
        ILocalReferenceOperation local => local.Local,
        IParameterReferenceOperation parameter => parameter.Parameter,
        IFieldReferenceOperation field => (field.Field.AssociatedSymbol ?? field.Field).OriginalDefinition,
        IPropertyReferenceOperation { Property.IsIndexer: false } property => property.Property.OriginalDefinition,
        _ => null,
    };

    /// <summary>
    /// Whether it is a member of <c>this</c> or a static one, and so the same variable wherever a method names it.
    /// </summary>
    public static bool IsOwn(this IMemberReferenceOperation member) =>
        member.Instance is null or IInstanceReferenceOperation { ReferenceKind: InstanceReferenceKind.ContainingTypeInstance };

    /// <summary>Whether it uses a member of an <c>extension</c> block, whose receiver is an argument like any other.</summary>
    public static bool UsesExtension(this IOperation? operation) =>
        ((operation as IInvocationOperation)?.TargetMethod ?? (operation as IMemberReferenceOperation)?.Member)
            is { ContainingType: { Name: "" } block } && NewerRoslyn.IsExtensionBlock(block);

    /// <summary>Whether a property is declared in the source as nothing but storage.</summary>
    public static bool IsAutomatic(this IPropertySymbol property) =>
        property is { IsAbstract: false, IsVirtual: false, IsOverride: false, IsExtern: false }
        && property.DeclaringSyntaxReferences.FirstOrDefault()?.GetSyntax()
            is PropertyDeclarationSyntax { AccessorList: { } list, Modifiers: var modifiers }
        && !modifiers.Any(SyntaxKind.PartialKeyword)
        && list.Accessors.All(accessor => accessor.Body is null && accessor.ExpressionBody is null);

    public static bool Is(this ISymbol? symbol, ISymbol? other) =>
        symbol is not null && SymbolEqualityComparer.Default.Equals(symbol, other);

    public static IEnumerable<IOperation> Ancestors(this IOperation operation)
    {
        for (IOperation? parent = operation.Parent; parent is not null; parent = parent.Parent)
        {
            yield return parent;
        }
    }

    /// <summary>The whole member or initializer that holds it.</summary>
    public static IOperation Root(this IOperation operation) => operation.Ancestors().LastOrDefault() ?? operation;

    /// <summary>The innermost lambda, local function or member that holds it.</summary>
    public static IOperation Function(this IOperation operation) =>
        operation.Ancestors().FirstOrDefault(parent => parent is IAnonymousFunctionOperation or ILocalFunctionOperation)
        ?? operation.Root();

    /// <summary>Where a variable is named, in the order of the source.</summary>
    public static List<IOperation> Mentions(this IOperation scope, ISymbol variable) =>
        [.. scope.Descendants().Where(operation => variable.Is(operation.Variable()) && !operation.IsInNameOf())];

    /// <summary>Whether a mention of a variable may give it another value.</summary>
    public static bool IsWrite(this IOperation mention) => mention.Parent switch
    {
        IAssignmentOperation assignment => assignment.Target == mention,
        IArgumentOperation { Parameter.RefKind: RefKind.Ref or RefKind.Out } or IAddressOfOperation => true,
        IDeclarationExpressionOperation or IIncrementOrDecrementOperation => true,
        ITupleOperation tuple => tuple.IsWrite(),
        _ => mention.Syntax.Parent is RefExpressionSyntax,
    };

    public static bool IsInNameOf(this IOperation operation) => operation.Ancestors().Any(parent => parent is INameOfOperation);
}
