using System.Runtime.CompilerServices;
using Microsoft.CodeAnalysis.FlowAnalysis;

namespace Tierline.Analyzers.Flow;

/// <summary>Runs the operations of one function on what is known of buffers, and notes where a lifetime goes wrong.</summary>
/// <remarks>Whatever it does not understand takes charge of the buffers that it is given, which silences the rules.</remarks>
/// <param name="function">The member, lambda or local function, as the semantic model has it.</param>
/// <param name="conditions">Is told of writes.</param>
/// <param name="findings">Gets the notes.</param>
internal sealed partial class Interpreter(IOperation function, Conditions conditions, Findings findings)
{
    private readonly Dictionary<CaptureId, IOperation> _captured = [];
    private PathState _path = new();

    public static bool MakesBuffer(IOperation operation) =>
        operation is IInvocationOperation call && Api.KindOf(call.TargetMethod) == CallKind.Buffer;

    public static void Return(Value? value, PathState path)
    {
        if (value is { Role: Role.Buffer or Role.View })
        {
            path[new Outliving(null)] = value;
            HandOn(value, path);
        }
    }

    /// <summary>Runs a statement, a condition or a returned value.</summary>
    public Value? Run(IOperation operation, PathState path)
    {
        _path = path;
        return Evaluate(operation, byReference: operation.Syntax.Parent is RefExpressionSyntax);
    }

    /// <summary>The function has ended.</summary>
    public void End(PathState path)
    {
        foreach ((BufferId buffer, Status status) in path.All<BufferId, Status>())
        {
            Findings.Of(findings.Leaks, buffer.Source).Add(status == Status.Owned, buffer, path);
        }

        foreach ((_, Value value) in path.All<Outliving, Value>())
        {
            Findings.Of(findings.Escapes, value.At!).Add(path.StatusOf(value) == Status.Disposed, value.Buffer!, path);
        }
    }

    private static void HandOn(Value? value, PathState path)
    {
        if (value is { Role: Role.Buffer } && path.StatusOf(value) == Status.Owned)
        {
            path[value.Buffer!] = Status.HandedOn;
        }
    }

    private static Value? ViewOf(Value? value) =>
        value is { Role: Role.Buffer or Role.View } ? new(Role.View, value.Buffer) : null;

    private static Value Truth(bool holds) => new(holds ? Role.True : Role.False);

    private Value? Evaluate(IOperation? operation, bool byReference = false)
    {
        RuntimeHelpers.EnsureSufficientExecutionStack();
        if (operation is null or INameOfOperation)
        {
            return null;
        }

        Value? value = operation.ConstantValue switch
        {
            { HasValue: true, Value: null } => new Value(Role.Null),
            { HasValue: true, Value: bool constant } => Truth(constant),
            _ => Dispatch(operation, byReference),
        };
        if (Uses.RunsOtherCode(operation))
        {
            ForgetMembers();
        }

        return value is { Role: Role.Buffer or Role.View } && operation is not (IConversionOperation or ITupleOperation)
            ? value with { At = operation }
            : value;
    }

    private Value? Dispatch(IOperation operation, bool byReference) => operation switch
    {
        IExpressionStatementOperation statement => Evaluate(statement.Operation),
        IFlowCaptureOperation capture => Capture(capture),
        IFlowCaptureReferenceOperation captured => _path[captured.Id] as Value,
        ISimpleAssignmentOperation assignment => Assign(assignment),
        _ when StorageOf(operation) is { } variable => Read(operation, variable, byReference),
        IConversionOperation conversion => Convert(conversion),
        IInvocationOperation call => Call(call, byReference),
        IObjectCreationOperation { Constructor: { } constructor } creation =>
            Pass(creation, constructor, null, creation.Arguments),
        IFlowAnonymousFunctionOperation lambda => Enclose(lambda),
        IDelegateCreationOperation { Target: IFlowAnonymousFunctionOperation lambda } => Enclose(lambda),
        IPropertyReferenceOperation or IImplicitIndexerReferenceOperation => Part(operation, byReference),
        IFieldReferenceOperation { Instance: { Type.IsValueType: true } instance } when byReference => Evaluate(instance, true),
        IAddressOfOperation address => ViewOf(Evaluate(address.Reference, byReference: true)),
        IIsNullOperation test => IsNull(Evaluate(test.Operand)),
        IIsPatternOperation test when !Uses.Declares(test) => Match(Evaluate(test.Value), test.Pattern),
        IBinaryOperation { OperatorMethod: null } binary => Combine(binary),
        ITupleOperation tuple =>
            Array.Find([.. tuple.Elements.Select(Consume)], part => part is { Role: Role.Buffer or Role.View }),

        // The oldest Roslyn has no operation for these.
        { Syntax: CollectionExpressionSyntax or SpreadElementSyntax } => ConsumeAll(operation.ChildOperations),

        // Roslyn has no operation for *p, p[i], and what a fixed statement pins.
        { Kind: OperationKind.None } =>
            Array.Find([.. operation.ChildOperations.Select(part => Evaluate(part))], part => part?.Buffer is not null)
            is var inner && (byReference || operation.Type is null or IPointerTypeSymbol) ? ViewOf(inner) : null,
        _ => ConsumeAll(operation.ChildOperations),
    };

    private Value? Capture(IFlowCaptureOperation capture)
    {
        // A variable is captured to be assigned too, which is no use of what it holds.
        _captured[capture.Id] = capture.Value;
        bool isTarget =
            capture.Value.Syntax.Parent is AssignmentExpressionSyntax { RawKind: (int)SyntaxKind.SimpleAssignmentExpression } set
            && set.Left == capture.Value.Syntax && StorageOf(capture.Value) is not null;
        _path[capture.Id] = isTarget ? null : Evaluate(capture.Value, capture.Value.Syntax.Parent is RefExpressionSyntax);
        return null;
    }

    private Value? Convert(IConversionOperation conversion) => Evaluate(conversion.Operand) is not { } value ? null
        : value.Role == Role.Buffer && Uses.IsView(conversion.Type) ? value with { Role = Role.View }
        : conversion.Operand.Type is IPointerTypeSymbol
            && conversion.Type is { IsValueType: true, SpecialType: not SpecialType.System_IntPtr }
            and not IPointerTypeSymbol ? null
        : conversion.OperatorMethod is { } method && !method.IsInSystem() ? Release(value)
        : value;

    // An element, a slice or a property of a buffer or a view.
    private Value? Part(IOperation part, bool byReference)
    {
        IOperation? instance =
            (part as IPropertyReferenceOperation)?.Instance ?? (part as IImplicitIndexerReferenceOperation)?.Instance;
        Value? whole = Evaluate(instance);
        ConsumeAll(part.ChildOperations.Where(child => child != instance));
        return whole?.Role == Role.Task || part.UsesExtension() ? Release(whole)
            : byReference || Uses.IsView(part.Type) ? ViewOf(whole) : null;
    }

    private Value? Combine(IBinaryOperation binary)
    {
        (Value? left, Value? right) = (Evaluate(binary.LeftOperand), Evaluate(binary.RightOperand));
        return binary.Type is IPointerTypeSymbol ? ViewOf(left)
            : binary.OperatorKind is BinaryOperatorKind.Equals or BinaryOperatorKind.NotEquals
                && IsNull(right?.Role == Role.Null ? left : left?.Role == Role.Null ? right : null) is { } isNull
                ? Truth((isNull.Role == Role.True) == (binary.OperatorKind == BinaryOperatorKind.Equals))
            : null;
    }

    private Value? Match(Value? value, IPatternOperation pattern) => pattern switch
    {
        INegatedPatternOperation not => Match(value, not.Pattern) is { } inner ? Truth(inner.Role == Role.False) : null,
        IConstantPatternOperation { Value.ConstantValue: { HasValue: true, Value: null } } => IsNull(value),
        IRecursivePatternOperation { PropertySubpatterns.IsEmpty: true } =>
            IsNull(value) is { } isNull ? Truth(isNull.Role == Role.False) : null,
        _ => Release(value),
    };

    private Value? IsNull(Value? value) => value?.Role == Role.Null ? Truth(true)
        : value?.Role == Role.Buffer && _path.StatusOf(value) != Status.Borrowed ? Truth(false)
        : null;

    private Value? Consume(IOperation operation)
    {
        Value? value = Evaluate(operation);
        Release(operation.IsSpread() ? null : value);
        return value;
    }

    private Value? ConsumeAll(IEnumerable<IOperation> operations)
    {
        foreach (IOperation operation in operations)
        {
            Consume(operation);
        }

        return null;
    }

    // Someone else now has the buffer to dispose, or has waited for the task.
    private Value? Release(Value? value)
    {
        HandOn(value, _path);
        if (value is { Role: Role.Task })
        {
            _path[new Outliving(value.At)] = null;
        }

        return null;
    }
}
