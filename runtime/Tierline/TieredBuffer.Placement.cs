using Tierline.Engine;

namespace Tierline;

public sealed unsafe partial class TieredBuffer<T>
{
    /// <summary>Moves the whole buffer out of DRAM now.</summary>
    /// <inheritdoc cref="Demote(long, long)"/>
    public long Demote() => Demote(0, Length);

    /// <summary>Moves the whole 2 MiB units inside a range of elements out of DRAM, and waits until that is done.</summary>
    /// <returns>The bytes that the kernel says have moved; 0 if the buffer has no slower tier.</returns>
    /// <remarks>The contents stay as they are, and other threads may go on using them.</remarks>
    /// <exception cref="ArgumentOutOfRangeException">The range is not inside the buffer.</exception>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public long Demote(long start, long length) => WhilePinned(start, length, static (allocation, range) =>
    {
        long moved = allocation.Heap.Moves.Demote(allocation, range);
        allocation.Heap.Wake();
        return moved;
    });

    /// <summary>Brings the whole buffer into DRAM now.</summary>
    /// <inheritdoc cref="Prefetch(long, long)"/>
    public long Prefetch() => Prefetch(0, Length);

    /// <summary>Brings a range of elements into DRAM, and waits until it is there. It then counts as just used.</summary>
    /// <returns>The bytes that the kernel says have moved.</returns>
    /// <exception cref="ArgumentOutOfRangeException">The range is not inside the buffer.</exception>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public long Prefetch(long start, long length) =>
        WhilePinned(start, length, static (allocation, range) => allocation.Heap.Moves.Prefetch(allocation, range));

    /// <summary>
    /// Sets a range of elements to zero, and gives the memory of the whole 2 MiB units in it back to the kernel.
    /// </summary>
    /// <exception cref="ArgumentOutOfRangeException">The range is not inside the buffer.</exception>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public void Discard(long start, long length) => WhilePinned(start, length, static (allocation, range) =>
    {
        allocation.Heap.Moves.Discard(allocation, range);
        return 0;
    });

    /// <summary>Like <see cref="Discard(long, long)"/>, for a range such as <c>..</c> or <c>^100..</c>.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The range is not inside the buffer.</exception>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public void Discard(Range range)
    {
        long start = Ranges.Offset(range.Start, Length);
        Discard(start, Ranges.Offset(range.End, Length) - start);
    }

    private long WhilePinned(long start, long length, Func<Allocation, AddressRange, long> action)
    {
        CheckRange(start, length);
        using Lifetime.Use pin = Hold();
        long result = action(_allocation, new AddressRange((long)(_elements + start), length * sizeof(T)));
        GC.KeepAlive(this);
        return result;
    }
}
