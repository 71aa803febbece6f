using System.Diagnostics;
using Tierline.Caching.Indexing;
using Tierline.Caching.Logs;
using Tierline.Caching.Threading;

namespace Tierline.Caching.Placement;

/// <summary>
/// Expires, compacts and demotes, on a thread of its own because that waits for the disk. Callers help when it is behind.
/// </summary>
internal sealed class CacheMaintenance(
    Store store, Heat heat, Evictor evictor, DramBudget budget, Epochs epochs, CacheSettings settings)
{
    private const int SampleSize = 2048, SlotsPerRound = 1 << 18;

    private readonly Compactor _compactor = new(store, heat, evictor, budget, epochs, settings);
    private readonly (int Shard, Entry Entry)[] _sample = new (int, Entry)[SampleSize];
    private readonly Random _random = new(1);
    private readonly Lock _compacting = new(), _evictingStrays = new();
    private readonly object _alarm = new();
    private Thread? _thread;
    private volatile Exception? _error;
    private TimeSpan _nextRound, _nextSweep;
    private volatile bool _isCalled, _isStopped;

    /// <summary>What went wrong in its last round.</summary>
    public string? Problem => _error?.Message;

    private TimeSpan Interval => Times.Min(settings.ColdAfter / 4, TimeSpan.FromMilliseconds(250));

    /// <exception cref="OutOfMemoryException">The process can have no more threads.</exception>
    public void Start() => _thread = BackgroundThread.TryStart("Tierline cache", Run)
        ?? throw new OutOfMemoryException($"The cache cannot be made: {BackgroundThread.Refused}.");

    /// <summary>Waits for the thread. No caller may help afterwards.</summary>
    public void Stop()
    {
        _isStopped = true;
        Call();
        _thread?.Join();
    }

    /// <summary>Before a write, with no lock held. False if DRAM is over its limit even so.</summary>
    public bool MakeRoom()
    {
        if (budget.IsOverrun || _compactor.IsCluttered)
        {
            lock (_compacting)
            {
                _compactor.Relieve();
                return !budget.IsOverrun;
            }
        }

        if (budget.IsExceeded)
        {
            Call();
        }

        return true;
    }

    /// <summary>For a write that found no place in the hot log: frees what is dead, with no lock held.</summary>
    public void Reclaim()
    {
        lock (_compacting)
        {
            _compactor.Relieve();
            epochs.Reclaim();
        }
    }

    /// <summary>After what may have read the cold log.</summary>
    public void CheckLimits()
    {
        if (store.SlowTier.StrayBytes > budget.StrayBytes)
        {
            EvictStrays(budget.StrayBytes / 8 * 7);
        }
        else if (store.SlowTier.StrayBytes > budget.StrayBytes / 8 * 7 || budget.IsExceeded)
        {
            Call();
        }
    }

    /// <summary>
    /// One round of all its work. It stops emptying segments when <paramref name="isLate"/>, and then returns false.
    /// </summary>
    public bool Tend(TimeSpan now, Func<bool> isLate)
    {
        using (epochs.Enter())
        {
            ReadCounts reads = epochs.Counts;
            heat.Advance(now, reads);
            evictor.FadeIfDue(reads);
            evictor.RemoveExpired(SlotsPerRound);
            heat.SetBar(_sample.AsSpan(0, store.Index.Sample(_random, _sample)), store.Count, 0.85 * budget.HotBytes);
        }

        bool sweeps = now >= _nextSweep;
        if (sweeps)
        {
            _nextSweep = now + Times.Min(settings.ColdAfter, TimeSpan.FromSeconds(30));
            EvictStrays(budget.HasRoom ? 0 : budget.StrayBytes);
            store.Hot.DiscardSpares();
        }

        lock (_compacting)
        {
            _compactor.Relieve();
            epochs.Reclaim();
            store.SlowTier.DemoteNew(now, retries: sweeps);
            foreach ((Log log, Segment segment) in _compactor.Wasteful(now))
            {
                _compactor.Empty(log, segment, bar: 0);
                if (isLate())
                {
                    return false;
                }
            }
        }

        return true;
    }

    private void Run()
    {
        var clock = Stopwatch.StartNew();
        while (!_isStopped)
        {
            try
            {
                _isCalled = false;
                Answer();
                if (clock.Elapsed >= _nextRound)
                {
                    TimeSpan end = _nextRound = clock.Elapsed + Interval;
                    _nextRound = Tend(clock.Elapsed, () => _isCalled || clock.Elapsed > end) ? end : clock.Elapsed;
                    _error = null;
                }
            }
            catch (Exception error)
            {
                // The heap may be full, so nothing is allocated here.
                (_error, _nextRound) = (error, clock.Elapsed + Interval);
            }

            lock (_alarm)
            {
                _ = _isCalled || _isStopped || Monitor.Wait(_alarm, Times.Max(_nextRound - clock.Elapsed, TimeSpan.Zero));
            }
        }
    }

    private void Answer()
    {
        if (store.SlowTier.StrayBytes > budget.StrayBytes / 8 * 7)
        {
            EvictStrays(budget.StrayBytes / 4 * 3);
        }

        if (budget.IsExceeded)
        {
            lock (_compacting)
            {
                _compactor.Relieve();
            }
        }
    }

    private void EvictStrays(long bytesLeft)
    {
        if (_evictingStrays.TryEnter())
        {
            try
            {
                store.SlowTier.EvictStrays(bytesLeft);
            }
            finally
            {
                _evictingStrays.Exit();
            }
        }
    }

    private void Call()
    {
        if (!_isCalled)
        {
            lock (_alarm)
            {
                _isCalled = true;
                Monitor.Pulse(_alarm);
            }
        }
    }
}
