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

    public void Add(TrackedBuffer buffer) => _arrivals.Enqueue(buffer);

    public void NoteDeparture() => Interlocked.Increment(ref _departures);

    /// <summary>
    /// Takes in what has changed. Says whether buffers have been added, and whether idle ones are in use again.
    /// </summary>
    public (bool HasNew, bool HasWoken) Update()
    {
        bool departed = Interlocked.Exchange(ref _departures, 0) > 0, hasNew = false;
        while (_arrivals.TryDequeue(out TrackedBuffer? buffer))
        {
            Active.Add(buffer);
            (hasNew, departed, IsReadByGc) =
                (true, departed || buffer.Allocation.IsClosed, IsReadByGc || buffer.Region.IsReadByGc);
        }

        bool hasWoken = idle.ReturnTo(Active);
        if (departed || hasWoken)
        {
            idle.ForgetClosed();
            Active.RemoveAll(static buffer => buffer.Allocation.IsClosed);
            IsReadByGc = Active.Exists(static buffer => buffer.Region.IsReadByGc);
        }

        return (hasNew, hasWoken);
    }

    /// <summary>The active buffers that are still open, pinned until <see cref="UnpinAll"/>.</summary>
    public List<TrackedBuffer> PinAll()
    {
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
        _pinned.ForEach(static buffer => buffer.Allocation.Unpin());
        _pinned.Clear();
    }
}
