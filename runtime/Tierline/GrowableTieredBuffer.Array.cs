using System.Collections;
using System.ComponentModel;

namespace Tierline;

// What a list offers beyond an index and a length. Each member reads the length once, since another thread may append.
public sealed partial class GrowableTieredBuffer<T> : IEnumerable<T>
{
    /// <inheritdoc cref="this[long]"/>
    public ref T this[int index] => ref this[(long)index];

    /// <inheritdoc cref="TieredBuffer{T}.this[Index]"/>
    public ref T this[Index index] => ref this[Ranges.Offset(index, Length)];

    /// <inheritdoc cref="TieredBuffer{T}.this[Range]"/>
    public Span<T> this[Range range] => AsSpan(range);

    /// <summary>A span over the elements written so far; an empty one for null.</summary>
    /// <inheritdoc cref="TieredBuffer{T}.AsSpan()"/>
    public static implicit operator Span<T>(GrowableTieredBuffer<T>? buffer) => buffer is null ? default : buffer.AsSpan();

    /// <summary>A span over the elements written so far; an empty one for null.</summary>
    /// <inheritdoc cref="TieredBuffer{T}.AsSpan()"/>
    public static implicit operator ReadOnlySpan<T>(GrowableTieredBuffer<T>? buffer) =>
        buffer is null ? default : buffer.AsSpan();

    /// <summary>A span over the elements written so far.</summary>
    /// <inheritdoc cref="TieredBuffer{T}.AsSpan()"/>
    public Span<T> AsSpan() => AsSpan(0L);

    /// <inheritdoc cref="TieredBuffer{T}.AsSpan(long)"/>
    public Span<T> AsSpan(long start) => _reserved.AsSpan(start, LengthFrom(start));

    /// <inheritdoc cref="TieredBuffer{T}.AsSpan(Range)"/>
    public Span<T> AsSpan(Range range)
    {
        (long start, int length) = Resolve(range);
        return _reserved.AsSpan(start, length);
    }

    /// <summary>The elements written so far, as memory.</summary>
    /// <inheritdoc cref="TieredBuffer{T}.AsMemory()"/>
    public Memory<T> AsMemory() => AsMemory(0L);

    /// <inheritdoc cref="TieredBuffer{T}.AsMemory(long)"/>
    public Memory<T> AsMemory(long start) => _reserved.AsMemory(start, LengthFrom(start));

    /// <inheritdoc cref="TieredBuffer{T}.AsMemory(Range)"/>
    public Memory<T> AsMemory(Range range)
    {
        (long start, int length) = Resolve(range);
        return _reserved.AsMemory(start, length);
    }

    /// <inheritdoc cref="TieredBuffer{T}.GetChunks()"/>
    public ChunkEnumerator<T> GetChunks() => GetChunks(TieredBuffer<T>.DefaultChunkLength);

    /// <inheritdoc cref="TieredBuffer{T}.GetChunks(int)"/>
    public ChunkEnumerator<T> GetChunks(int chunkLength) => _reserved.GetChunks(chunkLength, Length);

    /// <inheritdoc cref="TieredBuffer{T}.GetMemoryChunks(int)"/>
    public IEnumerable<Memory<T>> GetMemoryChunks(int chunkLength) => _reserved.GetMemoryChunks(chunkLength, Length);

    /// <inheritdoc cref="TieredBuffer{T}.Fill(T)"/>
    public void Fill(T value) => _reserved.Fill(value, 0, Length);

    /// <summary>Removes every element, as a list's does, and gives the memory back to the kernel.</summary>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public void Clear() => Resize(0);

    /// <inheritdoc cref="TieredBuffer{T}.CopyTo(Span{T})"/>
    public void CopyTo(Span<T> destination) => _reserved.CopyTo(destination, Length);

    /// <inheritdoc cref="TieredBuffer{T}.ToArray()"/>
    public T[] ToArray() => _reserved.ToArray(Length);

    /// <inheritdoc cref="TieredBuffer{T}.GetPinnableReference"/>
    [EditorBrowsable(EditorBrowsableState.Never)]
    public ref T GetPinnableReference() => ref AsSpan(0, (int)Math.Min(Length, 1)).GetPinnableReference();

    /// <inheritdoc cref="TieredBuffer{T}.GetEnumerator"/>
    public ElementEnumerator<T> GetEnumerator() => new(_reserved, Length);

    IEnumerator<T> IEnumerable<T>.GetEnumerator() => GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private int LengthFrom(long start)
    {
        long length = Length;
        return _reserved.LengthOf(start, length, length);
    }

    private (long Start, int Length) Resolve(Range range)
    {
        long length = Length;
        return (Ranges.Offset(range.Start, length), _reserved.LengthOf(range, length));
    }
}
