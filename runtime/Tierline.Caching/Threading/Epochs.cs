using Tierline.Caching.Logs;

namespace Tierline.Caching.Threading;

/// <summary>Epoch-based reclamation (Fraser, 2004): memory is freed only after each thread that could see it has left.</summary>
/// <remarks>
/// A thread enters with a plain store. The reclaimer pays for that with a barrier on all cores. A thread stays in its epoch only
/// while it searches the index, so one that is slow with a value keeps just that value's segment.
/// </remarks>
internal sealed class Epochs : IDisposable
{
    private readonly ThreadLocal<Participant> _own;
    private readonly List<Participant> _all = [];
    private readonly List<Retired> _retired = [];
    private readonly Lock _gate = new();
    private ReadCounts _ofEndedThreads;
    private long _epoch = 1;
    private volatile bool _isClosed;

    public Epochs() => _own = new ThreadLocal<Participant>(Join);

    public long Current => Volatile.Read(ref _epoch);

    public ReadCounts Counts
    {
        get
        {
            lock (_gate)
            {
                return _all.Aggregate(_ofEndedThreads, (sum, each) => sum + each.Counts);
            }
        }
    }

    /// <summary>Until the result is disposed, nothing that the thread finds in the index is freed.</summary>
    public Participant Enter()
    {
        ObjectDisposedException.ThrowIf(_isClosed, typeof(TieredCache));
        Participant own = _own.Value!;
        own.Enter(Current);
        if (_isClosed)
        {
            own.Dispose();
            throw new ObjectDisposedException(typeof(TieredCache).FullName);
        }

        return own;
    }

    /// <summary>Has something freed later that can no longer be found.</summary>
    /// <param name="free">Frees it.</param>
    /// <param name="contains">For a segment, whether a record is in it.</param>
    public void Retire(Action free, Predicate<Place>? contains = null)
    {
        lock (_gate)
        {
            _retired.Add(new Retired(Interlocked.Increment(ref _epoch), free, contains));
        }
    }

    /// <summary>Frees what no thread can see any more, and says whether that was all. Callers take turns.</summary>
    public bool Reclaim()
    {
        long safe = Oldest();
        while (true)
        {
            Retired next;
            lock (_gate)
            {
                int index = _retired.FindIndex(each => each.Epoch <= safe && !IsHeld(each));
                if (index < 0)
                {
                    return _retired.Count == 0;
                }

                next = _retired[index];
                _retired.RemoveAt(index);
            }

            next.Free();
        }
    }

    /// <summary>Lets no thread in from now on. False if that was done before.</summary>
    public bool TryClose() => !Interlocked.Exchange(ref _isClosed, true);

    /// <summary>Once it is closed, waits for all threads to leave, and frees what was retired. False if one stays.</summary>
    public bool TryDrain(TimeSpan patience)
    {
        Interlocked.MemoryBarrierProcessWide();
        return SpinWait.SpinUntil(IsEmpty, patience) && Reclaim();

        bool IsEmpty()
        {
            lock (_gate)
            {
                return _all.TrueForAll(each => each.EnteredAt == 0);
            }
        }
    }

    public void Dispose() => _own.Dispose();

    private long Oldest()
    {
        lock (_gate)
        {
            _all.RemoveAll(HasEnded);
            if (_retired.Count == 0)
            {
                return 0;
            }

            Interlocked.MemoryBarrierProcessWide();
            return _all.Select(each => each.EnteredAt).Where(epoch => epoch != 0).Append(_epoch).Min();
        }
    }

    private bool IsHeld(Retired retired) =>
        retired.Contains is { } contains && _all.Exists(each => each.Held is { IsNowhere: false } place && contains(place));

    private bool HasEnded(Participant participant)
    {
        bool hasEnded = !participant.IsAlive;
        _ofEndedThreads += hasEnded ? participant.Counts : default;
        return hasEnded;
    }

    private Participant Join()
    {
        lock (_gate)
        {
            _all.Add(new Participant());
            return _all[^1];
        }
    }

    private readonly record struct Retired(long Epoch, Action Free, Predicate<Place>? Contains);
}
