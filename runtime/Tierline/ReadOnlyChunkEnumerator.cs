namespace Tierline;

/// <summary>Walks a mapped file as consecutive spans, without allocating.</summary>
/// <typeparam name="T">The type of the elements.</typeparam>
public ref struct ReadOnlyChunkEnumerator<T>
    where T : unmanaged
{
    private ChunkEnumerator<T> _chunks;

    internal ReadOnlyChunkEnumerator(ChunkEnumerator<T> chunks) => _chunks = chunks;

    /// <inheritdoc cref="ChunkEnumerator{T}.Current"/>
    public readonly ReadOnlySpan<T> Current => _chunks.Current;

    /// <inheritdoc cref="ChunkEnumerator{T}.Start"/>
    public readonly long Start => _chunks.Start;

    /// <inheritdoc cref="ChunkEnumerator{T}.GetEnumerator"/>
    public readonly ReadOnlyChunkEnumerator<T> GetEnumerator() => this;

    /// <inheritdoc cref="ChunkEnumerator{T}.MoveNext"/>
    public bool MoveNext() => _chunks.MoveNext();
}
