using Tierline.Analyzers.Sites;

namespace Tierline.Analyzers.Sizing;

/// <summary>The value that a length has, as far as constants, variables that are set once, and defaults show it.</summary>
/// <param name="arguments">The values of parameters at one call. Other parameters have their defaults.</param>
/// <param name="cancellation">Gives up.</param>
internal sealed class KnownValue(IReadOnlyDictionary<ISymbol, long?>? arguments, CancellationToken cancellation)
{
    // This bounds the work for one length, also where variables are defined by each other.
    private const int MaxSteps = 64;

    private int _steps;

    /// <summary>Null if it is not known, or is negative. Of several that it may be, the largest.</summary>
    public long? Of(IOperation? length)
    {
        _steps = 0;
        return Evaluate(length) is >= 0 and double value ? (long)Math.Min(value, 9e18) : null;
    }

    /// <summary>The same for a call, whose arguments are evaluated here.</summary>
    public KnownValue For(ImmutableArray<IArgumentOperation> passed)
    {
        Dictionary<ISymbol, long?> values = new(SymbolEqualityComparer.Default);
        foreach (IArgumentOperation argument in passed.Where(argument => argument.Parameter is not null))
        {
            // The two parts of a partial member each have their own parameters.
            IParameterSymbol named = argument.Parameter!.OriginalDefinition;
            named = (named.ContainingSymbol as IMethodSymbol)?.PartialImplementationPart?.Parameters[named.Ordinal] ?? named;
            values[named] = IsWhole(argument.Parameter.Type) ? Of(argument.Value) : null;
        }

        return new KnownValue(values, cancellation);
    }

    public static bool IsWhole(ITypeSymbol? type) =>
        type?.SpecialType is >= SpecialType.System_Int32 and <= SpecialType.System_UInt64
            or SpecialType.System_IntPtr or SpecialType.System_UIntPtr;

    private static double? Number(object? constant) =>
        constant is int or long or uint or ulong or short or ushort or byte or sbyte or double or float
            ? Convert.ToDouble(constant, System.Globalization.CultureInfo.InvariantCulture)
            : null;

    private static double? Larger(double? one, double? other) => one is null || other > one ? other : one;

    private double? Evaluate(IOperation? value) => value is null || ++_steps > MaxSteps ? null
        : value.ConstantValue.HasValue ? Number(value.ConstantValue.Value)
        : value switch
        {
            IConversionOperation { OperatorMethod: null } conversion => Evaluate(conversion.Operand),
            IBinaryOperation { OperatorMethod: null } binary => Calculate(binary),
            IConditionalOperation choice => Larger(Evaluate(choice.WhenTrue), Evaluate(choice.WhenFalse)),
            ICoalesceOperation fallback => Evaluate(fallback.Value) ?? Evaluate(fallback.WhenNull),
            IInvocationOperation { Arguments.Length: 2, TargetMethod: var method } call
                when method.ContainingType.Is("System", "Math") => OfMath(method.Name, call.Arguments),
            IPropertyReferenceOperation { Property.Name: "Length", Instance: { Type: IArrayTypeSymbol } array } =>
                Evaluate(OnlyValue(array) is IArrayCreationOperation { DimensionSizes.Length: 1 } made ? made.DimensionSizes[0]
                    : null),
            IParameterReferenceOperation { Parameter: var parameter } => OfParameter(parameter, value),
            _ => Evaluate(OnlyValue(value)),
        };

    private double? Calculate(IBinaryOperation binary) =>
        Evaluate(binary.LeftOperand) is not { } left || Evaluate(binary.RightOperand) is not { } right ? null
        : binary.OperatorKind switch
        {
            BinaryOperatorKind.Add => left + right,
            BinaryOperatorKind.Subtract => left - right,
            BinaryOperatorKind.Multiply => left * right,
            BinaryOperatorKind.Divide when right != 0 => Math.Truncate(left / right),
            BinaryOperatorKind.LeftShift => left * Math.Pow(2, right),
            BinaryOperatorKind.RightShift => Math.Floor(left / Math.Pow(2, right)),
            _ => null,
        };

    private double? OfMath(string name, ImmutableArray<IArgumentOperation> operands)
    {
        (double? one, double? other) = (Evaluate(operands[0].Value), Evaluate(operands[1].Value));
        return name == "Max" ? Larger(one, other)
            : one is null || other is null ? null
            : name == "Min" ? Math.Min(one.Value, other.Value)
            : name == "Pow" ? Math.Pow(one.Value, other.Value)
            : null;
    }

    private double? OfParameter(IParameterSymbol parameter, IOperation use) =>
        use.Root().Mentions(parameter).Exists(mention => mention.IsWrite()) ? null
        : arguments is not null && arguments.TryGetValue(parameter.OriginalDefinition, out long? passed) ? passed
        : parameter.HasExplicitDefaultValue ? Number(parameter.ExplicitDefaultValue)
        : null;

    // What a variable is given, if that happens in one place; or what a property's getter is.
    private IOperation? OnlyValue(IOperation use)
    {
        ISymbol? variable = use.Variable();
        SyntaxNode? declaration = variable?.DeclaringSyntaxReferences.FirstOrDefault()?.GetSyntax(cancellation);
        if (use.SemanticModel is not { } model || declaration is not (VariableDeclaratorSyntax or PropertyDeclarationSyntax)
            || variable is { IsVirtual: true } or { IsAbstract: true }
            || !model.Compilation.ContainsSyntaxTree(declaration.SyntaxTree))
        {
            return null;
        }

        if (declaration is PropertyDeclarationSyntax { ExpressionBody.Expression: var getter })
        {
            return Members.Bind([getter], model, cancellation).FirstOrDefault();
        }

        if (variable is IPropertySymbol property && !property.IsAutomatic())
        {
            return null;
        }

        IEnumerable<IOperation> mentions =
            variable is ILocalSymbol ? use.Root().Mentions(variable) : Members.Mentions(variable!, model, cancellation);
        IOperation?[] values =
        [
            .. Members.Bind(declaration.ChildNodes().OfType<EqualsValueClauseSyntax>(), model, cancellation)
                .Select(initializer => (initializer as ISymbolInitializerOperation)?.Value),
            .. mentions.Where(mention => mention.IsWrite()).Select(write => (write.Parent as ISimpleAssignmentOperation)?.Value)
                .Take(2),
        ];
        return values.Length == 1 ? values[0] : null;
    }
}
