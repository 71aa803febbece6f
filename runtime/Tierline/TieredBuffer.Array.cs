using System.Collections;
using System.Runtime.CompilerServices;

namespace Tierline;

// What an array offers beyond an index and a length.
public sealed unsafe partial class TieredBuffer<T> : IEnumerable<T>
{
    // An int converts both to a long and to an Index, so it needs an overload of its own.
    /// <inheritdoc cref="this[long]"/>
    public ref T this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref this[(long)index];
    }

    /// <summary>A reference to one element, by an index such as <c>^1</c>.</summary>
    /// <inheritdoc cref="this[long]"/>
    public ref T this[Index index] => ref this[Ranges.Offset(index, Length)];

    /// <summary>A span over a range such as <c>1..3</c>. Unlike an array's range, it is no copy.</summary>
    /// <inheritdoc cref="AsSpan(long)"/>
    public Span<T> this[Range range] => AsSpan(range);

    /// <summary>A span over the whole buffer; an empty one for null.</summary>
    /// <inheritdoc cref="AsSpan()"/>
    public static implicit operator Span<T>(TieredBuffer<T>? buffer) => buffer is null ? default : buffer.AsSpan();

    /// <summary>A span over the whole buffer; an empty one for null.</summary>
    /// <inheritdoc cref="AsSpan()"/>
    public static implicit operator ReadOnlySpan<T>(TieredBuffer<T>? buffer) => buffer is null ? default : buffer.AsSpan();

    /// <summary>A span from an element to the end.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The range is not inside the buffer.</exception>
    /// <exception cref="InvalidOperationException">That is longer than a span can be.</exception>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public Span<T> AsSpan(long start) => AsSpan(start, LengthOf(start, Length, Length));

    /// <summary>A span over a range such as <c>1..3</c> or <c>^100..</c>.</summary>
    /// <inheritdoc cref="AsSpan(long)"/>
    public Span<T> AsSpan(Range range) => AsSpan(Ranges.Offset(range.Start, Length), LengthOf(range, Length));

    /// <summary>The elements from one to the end, as memory.</summary>
    /// <inheritdoc cref="AsSpan(long)"/>
    public Memory<T> AsMemory(long start) => AsMemory(start, LengthOf(start, Length, Length));

    /// <summary>A range such as <c>1..3</c> or <c>^100..</c>, as memory.</summary>
    /// <inheritdoc cref="AsSpan(long)"/>
    public Memory<T> AsMemory(Range range) => AsMemory(Ranges.Offset(range.Start, Length), LengthOf(range, Length));

    /// <summary>Sets every element to a value.</summary>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public void Fill(T value) => Fill(value, 0, Length);

    /// <summary>Sets a range of elements to a value.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The range is not inside the buffer.</exception>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public void Fill(T value, long start, long length)
    {
        CheckRange(start, length);
        using Engine.Lifetime.Use pin = Hold();
        for (long end = start + length; start < end; start += DefaultChunkLength)
        {
            new Span<T>(_elements + start, (int)Math.Min(DefaultChunkLength, end - start)).Fill(value);
        }
    }

    /// <summary>Sets every element to zero, and gives the memory back to the kernel until it is touched again.</summary>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public void Clear() => Discard(0, Length);

    /// <summary>Copies every element to the start of a span.</summary>
    /// <exception cref="ArgumentException">The destination is too short.</exception>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public void CopyTo(Span<T> destination) => CopyTo(destination, Length);

    /// <summary>Copies every element to the start of another buffer, at any length.</summary>
    /// <exception cref="ArgumentException">The destination is too short.</exception>
    /// <exception cref="ObjectDisposedException">Either buffer has been disposed.</exception>
    public void CopyTo(TieredBuffer<T> destination)
    {
        ArgumentNullException.ThrowIfNull(destination);
        using Engine.Lifetime.Use pin = destination.Hold();
        CopyTo(destination._elements, destination.Length, Length);
    }

    /// <summary>Copies the elements to a new array.</summary>
    /// <inheritdoc cref="AsSpan()"/>
    public T[] ToArray() => ToArray(Length);

    /// <summary>Lets <c>foreach</c> walk the elements, across an <c>await</c> too. A span is faster.</summary>
    public ElementEnumerator<T> GetEnumerator() => new(this, Length);

    IEnumerator<T> IEnumerable<T>.GetEnumerator() => GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    internal void CopyTo(Span<T> destination, long length)
    {
        fixed (T* first = destination)
        {
            CopyTo(first, destination.Length, length);
        }
    }

    internal T[] ToArray(long length)
    {
        T[] array = GC.AllocateUninitializedArray<T>(LengthOf(0, length, length));
        CopyTo(array, length);
        return array;
    }

    internal int LengthOf(Range range, long elements) =>
        LengthOf(Ranges.Offset(range.Start, elements), Ranges.Offset(range.End, elements), elements);

    internal int LengthOf(long start, long end, long elements)
    {
        CheckRange(start, end - start, elements);
        return end - start <= int.MaxValue ? (int)(end - start) : throw new InvalidOperationException(
            $"{end - start} elements of the buffer '{Name}' are more than one span can hold. Take a range, or use GetChunks.");
    }

    private void CopyTo(T* destination, long room, long length)
    {
        using Engine.Lifetime.Use pin = Hold();
        if (room < length)
        {
            throw new ArgumentException($"The destination has room for {room} of {length} elements.", nameof(destination));
        }

        Buffer.MemoryCopy(_elements, destination, length * sizeof(T), length * sizeof(T));
    }
}
