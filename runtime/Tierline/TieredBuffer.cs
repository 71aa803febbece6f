using System.Buffers;
using System.ComponentModel;
using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using Tierline.Buffers;
using Tierline.Diagnostics;
using Tierline.Engine;
using Tierline.Tracking;

namespace Tierline;

/// <summary>A fixed-length block of native memory whose cold parts leave DRAM, and come back when they are used.</summary>
/// <remarks>
/// Its address never changes, so spans, pointers and I/O may use any part of it at any moment until it is disposed.
/// Like an array it may be shared between threads. A span, reference or pointer must not outlive it.
/// </remarks>
/// <typeparam name="T">The type of the elements.</typeparam>
[DebuggerDisplay("{Name}, Length = {Length}")]
public sealed unsafe partial class TieredBuffer<T> : IDisposable, ISampled
    where T : unmanaged
{
    private readonly Allocation _allocation;
    private readonly T* _elements;

    // What accessors check against: the length, or zero to send them to the slow path when sampling or disposed.
    private long _limit;
    private volatile bool _isDisposed;

    internal TieredBuffer(Allocation allocation, long length)
    {
        _allocation = allocation;
        _elements = (T*)allocation.Contents.Start;
        Length = _limit = length;
        allocation.Tracked?.Samples.Attach(this);
    }

    /// <summary>Reports the leak. The memory is not freed, because a span over it may still be in use.</summary>
    ~TieredBuffer() => BackgroundThread.Try(static leaked => leaked.Heap.Allocations.ReportLeak(leaked), _allocation);

    /// <summary>The number of elements.</summary>
    public long Length { get; }

    /// <summary>The name it was given, or the place in the source that allocated it.</summary>
    public string Name => _allocation.Site.Name;

    /// <summary>The address of the first element, valid until the buffer is disposed.</summary>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    [SuppressMessage("Naming", "CA1720", Justification = "MemoryHandle has the same name for it.")]
    public T* Pointer
    {
        get
        {
            ThrowIfDisposed();
            return _elements;
        }
    }

    /// <summary>A reference to one element. For a long run of elements, a span is faster.</summary>
    /// <exception cref="IndexOutOfRangeException">The index is outside the buffer.</exception>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public ref T this[long index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            // The read is volatile so that the JIT cannot hoist it out of a loop, which sampling would then never see.
            if ((ulong)index >= (ulong)Volatile.Read(ref _limit))
            {
                CheckIndex(index);
            }

            return ref _elements[index];
        }
    }

    /// <summary>A span over a range of elements.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The range is not inside the buffer.</exception>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> AsSpan(long start, int length)
    {
        long limit = Volatile.Read(ref _limit);
        if ((ulong)start >= (ulong)limit || (ulong)(long)length > (ulong)(limit - start))
        {
            CheckSlice(start, length);
        }

        return new Span<T>(_elements + start, length);
    }

    /// <summary>A span over the whole buffer.</summary>
    /// <exception cref="InvalidOperationException">The buffer is longer than a span can be.</exception>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public Span<T> AsSpan() => AsSpan(0L);

    /// <summary>Keeps the memory valid until the handle is disposed, even if the buffer is disposed first.</summary>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public MemoryHandle Pin() => PinAt(0);

    /// <summary>Lets the <c>fixed</c> statement take the buffer's address.</summary>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    [EditorBrowsable(EditorBrowsableState.Never)]
    public ref T GetPinnableReference() => ref *(Pointer is var first && Length > 0 ? first : null);

    /// <summary>Where the buffer's bytes are now, as the kernel reports it.</summary>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public BufferSnapshot GetSnapshot() => SnapshotBuilder.Describe(_allocation) ?? throw Disposed();

    /// <summary>Frees the memory and its disk space. It may be called more than once, and from any thread.</summary>
    /// <remarks>
    /// The memory is never freed under a pin. This waits up to two seconds for outstanding pins; if some remain, it returns
    /// and the last of them frees the memory, so a thread that holds a pin itself does not deadlock.
    /// </remarks>
    public void Dispose()
    {
        _isDisposed = true;
        SetLimit(0);
        GC.SuppressFinalize(this);
        _allocation.Close(_allocation.Heap.Services.PinWait);
    }

    void ISampled.BeginBurst() => SetLimit(0);

    internal MemoryHandle PinAt(long index)
    {
        _ = Hold();
        return new MemoryHandle(_elements + index, pinnable: new PinToken(_allocation));
    }

    /// <summary>A pin that allocates nothing, for a copy that must not see the memory freed.</summary>
    internal Lifetime.Use Hold() => _allocation.TryUse() is { IsPinned: true } use ? use : throw Disposed();

    /// <summary>Throws, rather than give a zero that a disposal has just put there.</summary>
    internal T ReadChecked(long index)
    {
        T value = this[index];
        ThrowIfDisposed();
        return value;
    }

    [DoesNotReturn]
    internal void ThrowBadIndex(long index, long elements)
    {
        ThrowIfDisposed();
        throw new IndexOutOfRangeException($"Index {index} is outside the buffer '{Name}', which has {elements} elements.");
    }

    internal void CheckRange(long start, long length, long elements, string lengthName = "length")
    {
        ThrowIfDisposed();
        if ((ulong)start > (ulong)elements || (ulong)length > (ulong)(elements - start))
        {
            throw new ArgumentOutOfRangeException(
                (ulong)start > (ulong)elements ? nameof(start) : lengthName,
                $"{length} elements from {start} are not inside the buffer '{Name}', which has {elements}.");
        }
    }

    // The lock keeps a burst that ends during disposal from raising the limit again.
    private void SetLimit(long limit)
    {
        lock (_allocation)
        {
            Volatile.Write(ref _limit, _isDisposed ? 0 : limit);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void CheckIndex(long index)
    {
        if (_isDisposed || (ulong)index >= (ulong)Length)
        {
            ThrowBadIndex(index, Length);
        }

        Sample(index, sizeof(T));
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void CheckSlice(long start, int length)
    {
        CheckRange(start, length);
        if (length > 0 && (long)length * sizeof(T) <= AccessorSamples.MaxSliceBytes)
        {
            Sample(start, length * sizeof(T));
        }
    }

    private void Sample(long index, int bytes)
    {
        if (_allocation.Tracked?.Samples.Record((long)(_elements + index), bytes) ?? true)
        {
            SetLimit(Length);
        }
    }

    private void CheckRange(long start, long length) => CheckRange(start, length, Length);

    private void ThrowIfDisposed()
    {
        if (_isDisposed)
        {
            throw Disposed();
        }
    }

    private ObjectDisposedException Disposed() => new(Name, $"The tiered buffer '{Name}' has been disposed.");
}
