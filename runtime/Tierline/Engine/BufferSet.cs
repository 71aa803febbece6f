using System.Collections.Concurrent;

namespace Tierline.Engine;

/// <summary>
/// The buffers that an engine looks after. Any thread may add one or report one closed; the rest is for the engine's.
/// </summary>
internal sealed class BufferSet(IdleBuffers idle)
{
    private readonly ConcurrentQueue<TrackedBuffer> _arrivals = new();
    private readonly List<TrackedBuffer> _pinned = [];
    private int _departures;

    /// <summary>Those that may have pages in DRAM.</summary>
    public List<TrackedBuffer> Active { get; } = [];

    public IdleBuffers Idle => idle;

    public bool IsEmpty => Active.Count + idle.Count == 0 && _arrivals.IsEmpty;

    /// <summary>Whether full collections read any of them.</summary>
    public bool IsReadByGc { get; private set; }

    /// <summary>The size of all the buffers that it has taken in. Each counts for a byte at least.</summary>
    public long ArrivedBytes { get; private set; }

    /// <summary>The times that idle buffers were found in use again.</summary>
    public long Wakings { get; private set; }

    /// <summary>When a new buffer last came while none was active.</summary>
    public TimeSpan ActiveSince { get; private set; }

    public void Add(TrackedBuffer buffer) => _arrivals.Enqueue(buffer);

    public void NoteDeparture() => Interlocked.Increment(ref _departures);

    /// <summary>Takes in what has changed.</summary>
    public void Update(TimeSpan now)
    {
        bool departed = Interlocked.Exchange(ref _departures, 0) > 0, wasEmpty = Active.Count == 0;
        for (; _arrivals.TryPeek(out TrackedBuffer? buffer); _arrivals.TryDequeue(out _))
        {
            Active.Add(buffer);
            ArrivedBytes += Math.Max(1, buffer.Region.Range.Length);
            (departed, IsReadByGc) = (departed || buffer.Allocation.IsClosed, IsReadByGc || buffer.Region.IsReadByGc);
        }

        ActiveSince = wasEmpty && Active.Count > 0 ? now : ActiveSince;
        bool hasWoken = idle.ReturnTo(Active);
        Wakings += hasWoken ? 1 : 0;
        if (departed || hasWoken)
        {
            idle.ForgetClosed();
            Active.RemoveAll(static buffer => buffer.Allocation.IsClosed);
            IsReadByGc = Active.Exists(static buffer => buffer.Region.IsReadByGc);
        }
    }

    /// <summary>The active buffers that are still open, pinned until <see cref="UnpinAll"/>.</summary>
    public List<TrackedBuffer> PinAll()
    {
        // A full heap must not come between a pin and its record.
        _pinned.EnsureCapacity(_pinned.Count + Active.Count);
        foreach (TrackedBuffer buffer in Active)
        {
            if (buffer.Allocation.TryPin())
            {
                _pinned.Add(buffer);
            }
        }

        return _pinned;
    }

    public void UnpinAll()
    {
        // The last pin's end releases the memory, which may throw. No pin may be ended twice for that.
        while (_pinned is [.., var last])
        {
            _pinned.RemoveAt(_pinned.Count - 1);
            last.Allocation.Unpin();
        }
    }
}
