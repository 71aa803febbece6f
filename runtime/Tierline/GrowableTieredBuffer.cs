using System.Buffers;
using System.Diagnostics;
using System.Runtime.CompilerServices;
using Tierline.Engine;

namespace Tierline;

/// <summary>A tiered buffer that grows in place: nothing is ever copied, and spans taken earlier stay valid.</summary>
/// <remarks>
/// One thread at a time may change its length. Others may meanwhile use the elements below <see cref="Length"/>.
/// </remarks>
/// <typeparam name="T">The type of the elements.</typeparam>
[DebuggerDisplay("{Name}, Length = {Length}")]
public sealed partial class GrowableTieredBuffer<T> : IBufferWriter<T>, IDisposable
    where T : unmanaged
{
    private const long MaxGrowthBytes = 256 << 20;

    // Spans all the reserved addresses, most of which may not be touched; this class keeps callers inside the rest.
    private readonly TieredBuffer<T> _reserved;
    private readonly Allocation _allocation;
    private long _length;

    internal GrowableTieredBuffer(Allocation allocation, long maxLength) =>
        (_allocation, _reserved) = (allocation, new TieredBuffer<T>(allocation, maxLength));

    /// <summary>The number of elements that have been written.</summary>
    public long Length => Volatile.Read(ref _length);

    /// <summary>The length that it can never pass.</summary>
    public long MaxLength => _reserved.Length;

    /// <inheritdoc cref="TieredBuffer{T}.Name"/>
    public string Name => _reserved.Name;

    private long Capacity => _allocation.Contents.Length / Unsafe.SizeOf<T>();

    /// <inheritdoc cref="TieredBuffer{T}.this[long]"/>
    public ref T this[long index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            if ((ulong)index >= (ulong)Length)
            {
                _reserved.ThrowBadIndex(index, Length);
            }

            return ref _reserved[index];
        }
    }

    /// <summary>Appends one element.</summary>
    /// <inheritdoc cref="GetSpan"/>
    public void Append(T element) => Append(new ReadOnlySpan<T>(in element));

    /// <summary>Appends elements: all of them, or none if that throws.</summary>
    /// <inheritdoc cref="GetSpan"/>
    public void Append(ReadOnlySpan<T> elements)
    {
        using Lifetime.Use pin = _reserved.Hold();
        Reserve(elements.Length);
        elements.CopyTo(_reserved.AsSpan(_length, elements.Length));
        Volatile.Write(ref _length, _length + elements.Length);
    }

    /// <summary>Room after the last element: at least <paramref name="sizeHint"/> elements, and at least one.</summary>
    /// <exception cref="OutOfMemoryException">
    /// That would pass <see cref="MaxLength"/>, or the memory or disk space cannot be had.
    /// </exception>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public Span<T> GetSpan(int sizeHint = 0) => _reserved.AsSpan(_length, Room(sizeHint));

    /// <inheritdoc cref="GetSpan"/>
    public Memory<T> GetMemory(int sizeHint = 0) => _reserved.AsMemory(_length, Room(sizeHint));

    /// <summary>Adds to the length the elements that were written to the room that was last asked for.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The count is negative, or more than there is room for.</exception>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public void Advance(int count)
    {
        _reserved.CheckRange(_length, count, Capacity, nameof(count));
        Volatile.Write(ref _length, _length + count);
    }

    /// <summary>Sets the length. Elements that are added are zero; those that are removed are discarded.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The length is negative.</exception>
    /// <inheritdoc cref="GetSpan"/>
    public void Resize(long length)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(length);
        (long first, long end) = (Math.Min(length, _length), Math.Min(Math.Max(length, _length), Capacity));
        Reserve(Math.Max(0, length - _length));
        Volatile.Write(ref _length, first);
        _reserved.Discard(first, end - first);
        Volatile.Write(ref _length, length);
    }

    /// <inheritdoc cref="TieredBuffer{T}.AsSpan(long, int)"/>
    public Span<T> AsSpan(long start, int length) => Within(start, length).AsSpan(start, length);

    /// <inheritdoc cref="TieredBuffer{T}.AsMemory(long, int)"/>
    public Memory<T> AsMemory(long start, int length) => Within(start, length).AsMemory(start, length);

    /// <summary>The elements written so far as a sequence, with no copy.</summary>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public ReadOnlySequence<T> AsReadOnlySequence() => _reserved.AsReadOnlySequence(0, Length);

    /// <inheritdoc cref="TieredBuffer{T}.Pin"/>
    public MemoryHandle Pin() => _reserved.Pin();

    /// <inheritdoc cref="TieredBuffer{T}.Demote(long, long)"/>
    public long Demote(long start, long length) => Within(start, length).Demote(start, length);

    /// <inheritdoc cref="TieredBuffer{T}.Prefetch(long, long)"/>
    public long Prefetch(long start, long length) => Within(start, length).Prefetch(start, length);

    /// <inheritdoc cref="TieredBuffer{T}.Discard(long, long)"/>
    public void Discard(long start, long length) => Within(start, length).Discard(start, length);

    /// <summary>
    /// Where the buffer's bytes are now, as the kernel reports it. Its size includes the room after the last element.
    /// </summary>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public BufferSnapshot GetSnapshot() => _reserved.GetSnapshot();

    /// <inheritdoc cref="TieredBuffer{T}.Dispose"/>
    public void Dispose() => _reserved.Dispose();

    /// <summary>Demotes a range, and says whether the kernel then has most of it out of DRAM, whoever moved it.</summary>
    internal bool TryDemote(long start, long length)
    {
        Demote(start, length);
        return _allocation.Placement.Hierarchy?.BytesAbove(1, RangeOf(start, length)) <= RangeOf(start, length).Length / 2;
    }

    internal Engine.HeapCore Heap => _allocation.Heap;

    /// <summary>Starts to read in the pages of a range that are on swap or storage, and does not wait for them.</summary>
    internal void ReadAhead(long start, long length) => _allocation.Placement.Hierarchy?.ReadAhead(RangeOf(start, length));

    private AddressRange RangeOf(long start, long length) =>
        new(_allocation.Contents.Start + (start * Unsafe.SizeOf<T>()), length * Unsafe.SizeOf<T>());

    private TieredBuffer<T> Within(long start, long length)
    {
        _reserved.CheckRange(start, length, Length);
        return _reserved;
    }

    private int Room(int sizeHint)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(sizeHint);
        Reserve(Math.Max(sizeHint, 1));
        return (int)Math.Min(Capacity - _length, Math.Max(sizeHint, int.MaxValue / Unsafe.SizeOf<T>()));
    }

    private void Reserve(long more)
    {
        if (more <= Capacity - _length)
        {
            return;
        }

        using Lifetime.Use pin = _reserved.Hold();
        long size = Unsafe.SizeOf<T>(), bytes = _allocation.Contents.Length;
        string? problem = $"its maximum length is {MaxLength}";
        if (more <= MaxLength - _length)
        {
            // Doubling may ask for more disk than there is, where what is needed would still fit.
            long needed = (_length + more) * size, ample = Math.Max(needed, bytes + Math.Min(bytes, MaxGrowthBytes));
            problem = Grow(ample) is null ? null : Grow(needed);
        }

        if (problem is not null)
        {
            throw new OutOfMemoryException($"The buffer '{Name}' cannot grow by {more} elements from {_length}: {problem}.");
        }

        string? Grow(long bytes) =>
            _allocation.Heap.Allocations.Grow(
                _allocation, Math.Min(AddressRange.AlignUp(bytes, Blocks.Granule.LiveBytes), MaxLength * size));
    }
}
