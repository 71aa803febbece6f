using Tierline;

namespace Cache.Storage;

/// <summary>The values, in one tiered buffer that is cut into segments.</summary>
/// <remarks>
/// Bytes are written once and never changed, because memory that is rewritten cannot leave for a disk. Keys and lengths are
/// in the index instead of here: so a value of one page costs one fault, and nothing but a read of it touches cold memory.
/// </remarks>
internal sealed class ValueLog : IDisposable
{
    private const long SlackBytes = 32 * Segment.Bytes;

    private readonly GrowableTieredBuffer<byte> _buffer;
    private readonly Segment?[] _segments;
    private readonly Segment?[] _heads = new Segment?[Enum.GetValues<Group>().Length];
    private readonly Queue<int> _free = new();
    private readonly Lock _gate = new();
    private long _liveBytes, _deadBytes;

    public ValueLog(TieredHeap heap, long capacityBytes)
    {
        // Beside the live values there must be room for as many dead bytes, and for segments' unused ends. It is only addresses.
        _segments = new Segment?[((3 * capacityBytes) + (2 * SlackBytes)) / Segment.Bytes];
        _buffer = heap.AllocateGrowable<byte>((long)_segments.Length * Segment.Bytes, "values");
    }

    public long LiveBytes => Volatile.Read(ref _liveBytes);

    public long DeadBytes => Volatile.Read(ref _deadBytes);

    /// <summary>Whether compaction has fallen so far behind that writers must help.</summary>
    public bool IsCluttered => DeadBytes > LiveBytes + SlackBytes;

    public IEnumerable<Segment> Segments => _segments.Take((int)(_buffer.Length / Segment.Bytes)).OfType<Segment>();

    public Segment SegmentOf(Extent extent) => _segments[extent.Segment]!;

    /// <summary>The bytes of a value, which stay as they are until it is released.</summary>
    public ReadOnlySpan<byte> Read(Extent extent) => _buffer.AsSpan(extent.Start, extent.Length);

    /// <summary>Copies a value to the end of its group. False if the log cannot grow.</summary>
    public bool TryAppend(ReadOnlySpan<byte> value, Group group, out Extent extent)
    {
        lock (_gate)
        {
            ref Segment? head = ref _heads[(int)group];
            if (head is null || head.UsedBytes + Math.Max(value.Length, 1) > Segment.Bytes)
            {
                head?.Seal();
                head = TryOpen(group);
            }

            extent = head?.Take(value.Length) ?? default;
            if (head is null)
            {
                return false;
            }
        }

        Interlocked.Add(ref _liveBytes, extent.Footprint);
        value.CopyTo(_buffer.AsSpan(extent.Start, extent.Length));
        return true;
    }

    /// <summary>Copies a value to another group and releases the original. False if the log cannot grow.</summary>
    public bool TryMove(ref Extent extent, Group group)
    {
        if (!TryAppend(Read(extent), group, out Extent copy))
        {
            return false;
        }

        Release(extent);
        extent = copy;
        return true;
    }

    public void Release(Extent extent)
    {
        Interlocked.Add(ref _liveBytes, -extent.Footprint);
        Interlocked.Add(ref _deadBytes, extent.Footprint);
        SegmentOf(extent).Release(extent);
    }

    /// <summary>Gives back the memory of a sealed segment with nothing live in it, and lets its place be used again.</summary>
    public void Free(Segment segment)
    {
        _buffer.Discard((long)segment.Index * Segment.Bytes, Segment.Bytes);
        Interlocked.Add(ref _deadBytes, -segment.UsedBytes);
        lock (_gate)
        {
            _segments[segment.Index] = null;
            _free.Enqueue(segment.Index);
        }
    }

    public void Demote(int firstSegment, int count) =>
        _buffer.Demote((long)firstSegment * Segment.Bytes, (long)count * Segment.Bytes);

    public void Prefetch(Segment segment) => _buffer.Prefetch((long)segment.Index * Segment.Bytes, Segment.Bytes);

    public BufferSnapshot GetSnapshot() => _buffer.GetSnapshot();

    public void Dispose() => _buffer.Dispose();

    private Segment? TryOpen(Group group)
    {
        if (!_free.TryDequeue(out int index))
        {
            try
            {
                index = (int)(_buffer.Length / Segment.Bytes);
                _buffer.GetSpan(Segment.Bytes);
                _buffer.Advance(Segment.Bytes);
            }
            catch (OutOfMemoryException)
            {
                return null;
            }
        }

        return _segments[index] = new Segment(index, group);
    }
}
