using System.Buffers;
using Tierline.Caching.Threading;
using Tierline.CompilerServices;

namespace Tierline.Caching.Logs;

/// <summary>Records in a growable buffer that is cut into segments. Any thread may append; one at a time may free.</summary>
internal sealed unsafe class Log : IDisposable
{
    // Memory that is used again at once need not be faulted in and zeroed again.
    private const int MaxSpares = 2;

    private const long SlackBytes = 256 << 20;

    private readonly Epochs _epochs;
    private readonly bool _isCold;
    private readonly byte* _start;
    private readonly Segment?[] _heads = new Segment?[2];
    private readonly SortedSet<int> _free = [];
    private readonly Stack<int> _spares = new();
    private readonly Lock _gate = new();
    private Segment?[] _segments = [];
    private long _liveBytes, _usedBytes, _segmentBytes, _reclaimedBytes, _opened;

    public Log(TieredHeap heap, Epochs epochs, long sizeLimit, bool isCold)
    {
        // These are only addresses: for the live records, as many dead bytes, and segments that large records leave half empty.
        long maxBytes = Math.Min(((OperatingSystem.IsLinux() ? 5 : 2) * sizeLimit) + SlackBytes, Place.MaxOffset);

        // Its site is the cache, since this file and line would mean nothing to whoever made that.
        string name = isCold ? "cold values" : "hot values";
        Buffer = new SourceSite($"{nameof(TieredCache)} '{heap.Core.Name}': {name}", file: "", line: 0, isWriteHeavy: false)
            .AllocateGrowable<byte>(heap, maxBytes & -Segment.GranuleBytes, name, isCold ? TierHint.None : TierHint.AlwaysFast);
        using MemoryHandle pin = Buffer.Pin();
        _start = (byte*)pin.Pointer;
        (_epochs, _isCold) = (epochs, isCold);
    }

    public GrowableTieredBuffer<byte> Buffer { get; }

    public long LiveBytes => Volatile.Read(ref _liveBytes);

    public long DeadBytes => Math.Max(0, Volatile.Read(ref _usedBytes) - LiveBytes);

    /// <summary>The size of all its segments.</summary>
    public long SegmentBytes => Volatile.Read(ref _segmentBytes);

    public long ReclaimedBytes => Volatile.Read(ref _reclaimedBytes);

    public bool HasFree => _free.Count > 0;

    public bool MayGrow { get; set; } = true;

    /// <summary>Why it could not grow when it last tried.</summary>
    public string? Problem { get; private set; }

    public IEnumerable<Segment> Complete => Volatile.Read(ref _segments).OfType<Segment>().Where(segment => segment.IsComplete);

    public Record this[Place place] => new(_start + place.Offset);

    public Segment? SegmentOf(Place place) => Volatile.Read(ref _segments)[place.Offset / Segment.GranuleBytes];

    /// <summary>The records of a complete segment, live or not.</summary>
    public IEnumerable<Place> PlacesIn(Segment segment)
    {
        for (long offset = segment.Offset; offset < segment.Offset + segment.UsedBytes;)
        {
            var place = new Place(_isCold, offset, this[new Place(_isCold, offset, 0)].Bytes);
            offset += place.Bytes;
            yield return place;
        }
    }

    /// <summary>
    /// Takes room for a record, which is being written until the segment is told otherwise. Null if there is none.
    /// </summary>
    public Segment? TryBeginWrite(int bytes, Group group, out Place place)
    {
        lock (_gate)
        {
            ref Segment? head = ref _heads[(int)group];
            Segment? segment = head?.UsedBytes + bytes <= Segment.GranuleBytes ? head : TryOpen(bytes, group);
            place = segment is null ? default : new Place(_isCold, segment.BeginWrite(bytes), bytes);
            if (segment is not null && segment != head)
            {
                // Of the two, the one with more room stays open.
                (head, Segment? full) = head?.UsedBytes <= bytes || segment.Granules > 1 ? (head, segment) : (segment, head);
                full?.Seal();
            }

            Interlocked.Add(ref _liveBytes, place.Bytes);
            _usedBytes += place.Bytes;
            return segment;
        }
    }

    public void Release(Place place)
    {
        Interlocked.Add(ref _liveBytes, -place.Bytes);
        SegmentOf(place)!.Release(place.Bytes);
    }

    /// <summary>
    /// Gives up a complete segment with nothing live in it. Its place is used again once no reader can be in it.
    /// </summary>
    public void Free(Segment segment)
    {
        lock (_gate)
        {
            _segments[segment.First] = null;
            (_usedBytes, _reclaimedBytes) = (_usedBytes - segment.UsedBytes, _reclaimedBytes + segment.UsedBytes);
            _segmentBytes -= segment.Bytes;
        }

        _epochs.Retire(
            () => Reuse(segment),
            place => place.IsCold == _isCold && place.Offset / Segment.GranuleBytes == segment.First);
    }

    public void DiscardSpares()
    {
        int[] spares;
        lock (_gate)
        {
            spares = [.. _spares];
            _spares.Clear();
        }

        Array.ForEach(spares, first => Discard(first, granules: 1));
    }

    public void Dispose() => Buffer.Dispose();

    private void Reuse(Segment segment)
    {
        lock (_gate)
        {
            if (!_isCold && segment.Granules == 1 && _spares.Count < MaxSpares)
            {
                _spares.Push(segment.First);
                return;
            }
        }

        Discard(segment.First, segment.Granules);
    }

    private void Discard(int first, int granules)
    {
        Buffer.Discard((long)first * Segment.GranuleBytes, (long)granules * Segment.GranuleBytes);
        lock (_gate)
        {
            _free.UnionWith(Enumerable.Range(first, granules));
        }
    }

    private Segment? TryOpen(int bytes, Group group)
    {
        int granules = (bytes + Segment.GranuleBytes - 1) / Segment.GranuleBytes;
        int? found = granules == 1 && _spares.TryPop(out int spare) ? spare : TakeFree(granules);
        if ((found ?? (MayGrow ? Grow(granules) : null)) is not { } first)
        {
            return null;
        }

        _segmentBytes += (long)granules * Segment.GranuleBytes;
        Problem = null;
        return _segments[first] = new Segment(first, granules, group) { Number = _opened++ };
    }

    private int? TakeFree(int granules)
    {
        (int first, int end) = (0, 0);
        foreach (int index in _free)
        {
            (first, end) = (index == end ? first : index, index + 1);
            if (end - first == granules)
            {
                _free.ExceptWith(Enumerable.Range(first, granules));
                return first;
            }
        }

        return null;
    }

    private int? Grow(int granules)
    {
        int first = (int)(Buffer.Length / Segment.GranuleBytes);
        try
        {
            Buffer.GetSpan(granules * Segment.GranuleBytes);
            Buffer.Advance(granules * Segment.GranuleBytes);
        }
        catch (OutOfMemoryException error)
        {
            Problem = error.Message;
            return null;
        }

        if (first + granules > _segments.Length)
        {
            var larger = new Segment?[2 * (first + granules)];
            _segments.CopyTo(larger, 0);
            Volatile.Write(ref _segments, larger);
        }

        return first;
    }
}
