namespace Tierline.Analyzers.Flow;

internal enum Role
{
    Buffer,

    /// <summary>A span, memory, pointer, reference, stream, lambda or wrapper that refers to the buffer's memory.</summary>
    View,

    /// <summary>Work that uses the buffer's memory until it has been waited for.</summary>
    Task,
    Null,
    True,
    False,
}

internal enum Status
{
    /// <summary>Made by this function, which still has to dispose it.</summary>
    Owned,
    HandedOn,

    /// <summary>It came from elsewhere, and may be null.</summary>
    Borrowed,
    Disposed,
}

/// <summary>
/// A buffer, by the expression that made it or first read it. A loop's turns before this one share an identity.
/// </summary>
internal sealed record BufferId(SyntaxNode Source, bool IsEarlier = false);

/// <summary>What is known of a value.</summary>
/// <param name="Role">What it is.</param>
/// <param name="Buffer">The buffer that it refers to, if any.</param>
internal sealed record Value(Role Role, BufferId? Buffer = null)
{
    /// <summary>The expression to point at if it outlives its buffer.</summary>
    public IOperation? At { get; init; }
}

/// <summary>The key of a value that lasts beyond the function: what it returns, stores outside, or leaves running.</summary>
internal sealed record Outliving(object? Place);

/// <summary>
/// All that is known on one path: the values of variables, the status of buffers, and conditions that were met.
/// </summary>
internal sealed class PathState : IEquatable<PathState>
{
    private readonly Dictionary<object, object> _facts;

    public PathState() => _facts = [];

    private PathState(PathState other) => (_facts, IsUnsure) = (new(other._facts), other.IsUnsure);

    /// <summary>Whether the path has met conditions that may contradict each other, so that it may never be taken.</summary>
    public bool IsUnsure { get; set; }

    public object? this[object key]
    {
        get => _facts.TryGetValue(key, out object? known) ? known : null;
        set
        {
            if (value is null)
            {
                _facts.Remove(key);
            }
            else
            {
                _facts[key] = value;
            }
        }
    }

    public PathState Copy() => new(this);

    /// <summary>The entries of one kind, as a list that later changes do not affect.</summary>
    public List<(TKey Key, TValue Value)> All<TKey, TValue>() =>
        [.. _facts.Where(fact => fact is { Key: TKey, Value: TValue }).Select(fact => ((TKey)fact.Key, (TValue)fact.Value))];

    public Status? StatusOf(Value? value) => value?.Buffer is { } buffer ? this[buffer] as Status? : null;

    public bool Equals(PathState? other) => other is not null && IsUnsure == other.IsUnsure && _facts.Count == other._facts.Count
        && _facts.All(fact => fact.Value.Equals(other[fact.Key]));

    public override bool Equals(object? obj) => Equals(obj as PathState);

    public override int GetHashCode() =>
        _facts.Aggregate(0, (hash, fact) => hash ^ unchecked((fact.Key.GetHashCode() * 31) + fact.Value.GetHashCode()));
}
