namespace Tierline.Analyzers.Flow;

// Calls that make, dispose, wrap or work on a buffer.
internal sealed partial class Interpreter
{
    private Value? Call(IInvocationOperation call, bool byReference)
    {
        Value? instance = Evaluate(call.Instance);
        if (call.UsesExtension())
        {
            Release(instance);
            return Pass(call, call.TargetMethod, instance, call.Arguments);
        }

        if (call.TargetMethod.Name == "Dispose" && instance is { Role: Role.Buffer })
        {
            _path[instance.Buffer!] = Status.Disposed;
            return null;
        }

        if (instance is { Role: Role.Task })
        {
            ConsumeAll(call.Arguments);
            return Uses.IsTask(call.Type) ? instance : Release(instance);
        }

        Value? result = Pass(call, call.TargetMethod, instance, call.Arguments, byReference);
        return MakesBuffer(call) ? Identify(call.Syntax, Status.Owned) : result;
    }

    private Value? Pass(
        IOperation call, IMethodSymbol callee, Value? instance, ImmutableArray<IArgumentOperation> arguments, bool byReference =
            false)
    {
        List<(Value? Value, ITypeSymbol? Type)> given = [(instance, (call as IInvocationOperation)?.Instance?.Type)];
        foreach (IArgumentOperation argument in arguments)
        {
            Value? value = Evaluate(argument.Value, argument.Parameter?.RefKind != RefKind.None);
            Release(Uses.OnlyReads(argument) ? null : value);

            // Of what .NET's own methods are given, the result can be a part of the first alone.
            bool mayBeHeld =
                callee.MethodKind == MethodKind.Constructor || Uses.IsTask(call.Type) || call.Type is { Name: "IEnumerable" }
                || (callee.IsStatic && argument.Parameter?.Ordinal == 0);
            given.Add((mayBeHeld ? value : null, argument.Parameter?.Type));
        }

        if (given.Find(each => each.Value is { Role: Role.Buffer or Role.View }) is not ({ } first, var type))
        {
            return null;
        }

        if (Uses.Holds(callee, call.Type, type) || (byReference && (callee.IsInSystem() || callee.ContainingType.IsBuffer())))
        {
            return ViewOf(first);
        }

        // A task cannot keep a span.
        bool goesOn =
            Uses.IsTask(call.Type) && type?.IsRefLikeType != true && callee.Name is not ("DisposeAsync" or "FlushAsync");
        return goesOn ? (Value)(_path[new Outliving(call)] = new Value(Role.Task, first.Buffer) { At = call }) : null;
    }

    // In a loop, what the same expression gave before takes another identity.
    private Value Identify(SyntaxNode source, Status status)
    {
        BufferId buffer = new(source), earlier = new(source, IsEarlier: true);
        if (_path[buffer] is Status before)
        {
            if (_path[earlier] is Status.Owned)
            {
                Findings.Of(findings.Leaks, source).Add(isWrong: true, buffer, _path);
            }

            foreach ((object key, Value value) in _path.All<object, Value>())
            {
                _path[key] = value.Buffer == earlier ? null : value.Buffer == buffer ? value with { Buffer = earlier } : value;
            }

            _path[earlier] = before;
        }

        _path[buffer] = status;
        return new Value(Role.Buffer, buffer);
    }
}
