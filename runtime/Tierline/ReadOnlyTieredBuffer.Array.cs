using System.Collections;
using System.ComponentModel;

namespace Tierline;

// What an array offers beyond an index and a length.
public sealed partial class ReadOnlyTieredBuffer<T> : IEnumerable<T>
{
    /// <inheritdoc cref="this[long]"/>
    public ref readonly T this[int index] => ref _buffer[index];

    /// <inheritdoc cref="TieredBuffer{T}.this[Index]"/>
    public ref readonly T this[Index index] => ref _buffer[index];

    /// <inheritdoc cref="TieredBuffer{T}.this[Range]"/>
    public ReadOnlySpan<T> this[Range range] => _buffer[range];

    /// <summary>A span over the whole buffer; an empty one for null.</summary>
    /// <inheritdoc cref="TieredBuffer{T}.AsSpan()"/>
    public static implicit operator ReadOnlySpan<T>(ReadOnlyTieredBuffer<T>? buffer) => buffer?._buffer;

    /// <inheritdoc cref="TieredBuffer{T}.AsSpan(long)"/>
    public ReadOnlySpan<T> AsSpan(long start) => _buffer.AsSpan(start);

    /// <inheritdoc cref="TieredBuffer{T}.AsSpan(Range)"/>
    public ReadOnlySpan<T> AsSpan(Range range) => _buffer.AsSpan(range);

    /// <inheritdoc cref="TieredBuffer{T}.AsMemory(long)"/>
    public ReadOnlyMemory<T> AsMemory(long start) => _buffer.AsMemory(start);

    /// <inheritdoc cref="TieredBuffer{T}.AsMemory(Range)"/>
    public ReadOnlyMemory<T> AsMemory(Range range) => _buffer.AsMemory(range);

    /// <inheritdoc cref="TieredBuffer{T}.GetChunks()"/>
    public ReadOnlyChunkEnumerator<T> GetChunks() => new(_buffer.GetChunks());

    /// <inheritdoc cref="TieredBuffer{T}.GetChunks(int)"/>
    public ReadOnlyChunkEnumerator<T> GetChunks(int chunkLength) => new(_buffer.GetChunks(chunkLength));

    /// <inheritdoc cref="TieredBuffer{T}.GetMemoryChunks(int)"/>
    public IEnumerable<ReadOnlyMemory<T>> GetMemoryChunks(int chunkLength) =>
        _buffer.GetMemoryChunks(chunkLength).Select(static chunk => (ReadOnlyMemory<T>)chunk);

    /// <inheritdoc cref="TieredBuffer{T}.CopyTo(Span{T})"/>
    public void CopyTo(Span<T> destination) => _buffer.CopyTo(destination);

    /// <inheritdoc cref="TieredBuffer{T}.CopyTo(TieredBuffer{T})"/>
    public void CopyTo(TieredBuffer<T> destination) => _buffer.CopyTo(destination);

    /// <inheritdoc cref="TieredBuffer{T}.ToArray()"/>
    public T[] ToArray() => _buffer.ToArray();

    /// <inheritdoc cref="TieredBuffer{T}.GetPinnableReference"/>
    [EditorBrowsable(EditorBrowsableState.Never)]
    public ref readonly T GetPinnableReference() => ref _buffer.GetPinnableReference();

    /// <inheritdoc cref="TieredBuffer{T}.GetEnumerator"/>
    public ElementEnumerator<T> GetEnumerator() => _buffer.GetEnumerator();

    IEnumerator<T> IEnumerable<T>.GetEnumerator() => GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
