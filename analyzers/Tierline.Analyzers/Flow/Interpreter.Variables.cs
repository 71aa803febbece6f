using Microsoft.CodeAnalysis.FlowAnalysis;

namespace Tierline.Analyzers.Flow;

// Reads and writes of variables, and the lambdas that capture them.
internal sealed partial class Interpreter
{
    // The mentions of variables inside the function's lambdas and local functions.
    private readonly ILookup<ISymbol, IOperation> _nested = function.Descendants()
        .Where(operation => operation is ILocalReferenceOperation or IParameterReferenceOperation
        && operation.Function() != function)
        .ToLookup(mention => mention.Variable()!, SymbolEqualityComparer.Default as IEqualityComparer<ISymbol>);

    // The variable that an expression names, if the same words elsewhere mean the same one.
    private static ISymbol? StorageOf(IOperation operation) => operation switch
    {
        IFieldReferenceOperation field => field.IsOwn() ? field.Variable() : null,
        IPropertyReferenceOperation property => property.IsOwn() && property.Property.IsAutomatic() ? property.Variable() : null,
        _ => operation.Variable(),
    };

    private Value? Read(IOperation use, ISymbol variable, bool byReference)
    {
        var value = _path[variable] as Value;
        bool isReference = variable is ILocalSymbol { IsRef: true };
        if (use.IsWrite() && !isReference)
        {
            conditions.NoteWrite(variable, _path);
            _path[variable] = use.Type is IPointerTypeSymbol && use.Parent is not IArgumentOperation ? value : Release(value);
            return null;
        }

        if (value is null && use.Type.IsBuffer() && !_nested[variable].Any(mention => mention.IsWrite()))
        {
            _path[variable] = value = Identify(use.Syntax, Status.Borrowed);
            findings.Names[use.Syntax] = variable.Name;
        }

        // What has been used is not null.
        if (_path.StatusOf(value) == Status.Borrowed && Uses.TouchesMemory(use))
        {
            _path[value!.Buffer!] = Status.HandedOn;
        }

        if (value is { Role: Role.Buffer or Role.View } && variable is ILocalSymbol or IParameterSymbol
            && Uses.TouchesMemory(use))
        {
            bool isStale = _path.StatusOf(value) == Status.Disposed;
            Findings.Of(findings.StaleUses, use).Add(isStale, value.Buffer!, _path);
            value = isStale ? null : value;
        }

        return isReference && !byReference ? null : value;
    }

    private Value? Assign(ISimpleAssignmentOperation assignment)
    {
        IOperation target = assignment.Target is IFlowCaptureReferenceOperation captured
            && _captured.TryGetValue(captured.Id, out IOperation? named)
            ? named
            : assignment.Target;
        Value? value = Evaluate(assignment.Value, assignment.IsRef);
        if (StorageOf(target) is not { } variable || (variable is ILocalSymbol { IsRef: true } && !assignment.IsRef))
        {
            return target is IDiscardOperation ? value : StoreInObject(assignment.Target, value);
        }

        conditions.NoteWrite(variable, _path);
        bool isOutside = variable is IParameterSymbol { RefKind: RefKind.Out or RefKind.Ref } or IFieldSymbol or IPropertySymbol;
        bool isInFunction = variable.Locations.Any(place => place.SourceTree == function.Syntax.SyntaxTree
            && function.Syntax.Span.Contains(place.SourceSpan))
            || variable is IParameterSymbol { ContainingSymbol.Name: not ".ctor" };
        if (isOutside || !isInFunction || _nested[variable].Any(mention => mention.IsWrite() || !Uses.IsOnlyUsed(mention)))
        {
            HandOn(value, _path);
        }

        if (isOutside)
        {
            bool isLent = value?.Role == Role.View || value?.At is ILocalReferenceOperation { Local.IsUsing: true };
            _path[new Outliving(variable)] = isLent ? value : null;
        }
        else if (value is { Role: Role.Buffer } && !findings.Names.ContainsKey(value.Buffer!.Source))
        {
            findings.Names[value.Buffer.Source] = variable.Name;
        }

        bool isFollowed = !_nested[variable].Any(mention => mention.IsWrite()) && (value?.Buffer is not null || !isOutside)
            && (value?.Role != Role.Null || target.Type.IsBuffer() || target.Type?.Name == "IDisposable");
        _path[variable] =
            isFollowed ? (value?.Role == Role.Task ? value : value is null ? null : value with { At = null }) : null;
        return value;
    }

    // An object that the function has just made becomes a view, if one is stored in it.
    private Value? StoreInObject(IOperation target, Value? value)
    {
        Evaluate(target);
        Release(value);
        if (target is IMemberReferenceOperation { Instance: IFlowCaptureReferenceOperation made } member
            && ViewOf(value) is { } view
            && _captured.TryGetValue(made.Id, out IOperation? creation) && creation is IObjectCreationOperation
            && (member.Member as IPropertySymbol)?.IsAutomatic() != false)
        {
            _path[made.Id] = view;
        }

        return value;
    }

    private Value? Enclose(IFlowAnonymousFunctionOperation lambda)
    {
        bool endsWithCall = lambda.Parent?.Parent is IArgumentOperation argument && Uses.OnlyReads(argument);
        Value? view = null;
        foreach (IGrouping<ISymbol, IOperation> mentions in _nested)
        {
            if (_path[mentions.Key] is Value value && mentions.Any(mention => lambda.Syntax.Span.Contains(mention.Syntax.Span)))
            {
                Release(endsWithCall ? null : value);
                view ??= mentions.All(mention => Uses.TouchesMemory(mention)) ? ViewOf(value) : null;
            }
        }

        return view;
    }

    // Other code may replace a member, and may be all that a view was stored there for.
    private void ForgetMembers()
    {
        foreach ((ISymbol member, _) in _path.All<ISymbol, Value>())
        {
            if (member is IFieldSymbol or IPropertySymbol)
            {
                _path[new Outliving(member)] = null;
                _path[member] = member is IFieldSymbol { IsReadOnly: true } ? _path[member] : null;
            }
        }
    }
}
