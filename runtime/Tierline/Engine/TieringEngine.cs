using System.Collections.Concurrent;
using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Policies;
using Tierline.Settings;
using Tierline.Tracking;

namespace Tierline.Engine;

/// <summary>
/// The loop that observes, decides and moves. Each <see cref="Step"/> does a short piece of the most urgent work, so a
/// promotion never waits behind more than one slice of demotion. One thread at a time may step it.
/// </summary>
internal sealed class TieringEngine : IDisposable
{
    // How soon touches of swap or storage are noticed: at rest, and while they are happening.
    private static readonly TimeSpan QuietPoll = TimeSpan.FromMilliseconds(25), BusyPoll = TimeSpan.FromMilliseconds(2);
    private static readonly TimeSpan BusyFor = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan LongestUpkeepInterval = TimeSpan.FromSeconds(30), FirstScanDelay = TimeSpan.FromMilliseconds(200);

    private readonly ConcurrentQueue<Enrolment> _arrivals = new();
    private readonly List<Enrolment> _buffers = [];
    private readonly Model _model;
    private readonly Migrator _migrator;
    private readonly Smaps _smaps;
    private readonly Observer _observer;
    private readonly Upkeep _upkeep;
    private readonly TimeSpan _upkeepInterval;
    private TimeSpan _nextScan = TimeSpan.MaxValue, _nextUpkeep, _nextPoll, _busyUntil;
    private int _departures, _cursor;
    private bool _isPolling;
    private string? _lastError;

    public TieringEngine(Kernel kernel, Model model, Migrator migrator, HeapSettings settings, IPolicy? policy)
    {
        (_model, _migrator, _smaps) = (model, migrator, new Smaps(kernel));
        _observer = new Observer(kernel, model, settings, policy, _smaps);
        _upkeep = new Upkeep(migrator, new RewriteGuard(model, new DirtyTracker(kernel, _smaps)), sweeps: policy is not null);
        _upkeepInterval = settings.ColdAfter < LongestUpkeepInterval ? settings.ColdAfter : LongestUpkeepInterval;
    }

    public CpuCap Cpu { get; } = new();

    public bool IsThrashing => _observer.IsThrashing;

    public string? Problem => _observer.Problem ?? _lastError;

    public bool IsIdle => _buffers.Count == 0 && _arrivals.IsEmpty;

    public void Enrol(Enrolment buffer) => _arrivals.Enqueue(buffer);

    public void NoteDeparture() => Interlocked.Increment(ref _departures);

    /// <summary>Says that memory may have reached a paged tier, whose touches must now be looked for.</summary>
    public void NoteDemotion() => Volatile.Write(ref _isPolling, true);

    /// <summary>Returns how long there is nothing to do. It never throws: a fault here must not end the application.</summary>
    public TimeSpan Step()
    {
        try
        {
            Cpu.ChargeThread(_model.Now);
            UpdateBuffers();
            bool worked = Work();
            Cpu.ChargeThread(_model.Now);
            return worked ? TimeSpan.Zero : TimeUntilDue();
        }
        catch (Exception error)
        {
            _lastError = $"{error.GetType().Name}: {error.Message}";
            return TimeSpan.FromSeconds(1);
        }
    }

    /// <summary>Closes what the engine has open. It may be stepped again afterwards.</summary>
    public void Dispose() => _smaps.Dispose();

    private static TimeSpan Min(TimeSpan a, TimeSpan b) => a < b ? a : b;

    private static TimeSpan Max(TimeSpan a, TimeSpan b) => a > b ? a : b;

    private bool Work()
    {
        TimeSpan now = _model.Now;

        // The application is stalled on these, so they may overdraw the cap; the rest of the work then waits for longer.
        if (Volatile.Read(ref _isPolling) && now >= _nextPoll)
        {
            _busyUntil = _observer.PollTouches(_buffers) ? now + BusyFor : _busyUntil;
            TimeSpan took = _model.Now - now, interval = now < _busyUntil ? BusyPoll : QuietPoll;
            _nextPoll = _model.Now + Max(interval, Cpu.Pause > TimeSpan.Zero ? took / CpuCap.Share * 2 : took);
        }

        if (!Cpu.IsExhausted && TryMove(promotion: true))
        {
            _busyUntil = _model.Now + BusyFor;
            return true;
        }

        if (Cpu.Pause > TimeSpan.Zero || _buffers.Count == 0)
        {
            return false;
        }

        if (now >= _nextScan)
        {
            TimeSpan wait = _observer.Scan(_buffers);
            _nextScan = _model.Now + wait;
            Volatile.Write(ref _isPolling, false);
            if (_buffers.Exists(HasPagedMemory))
            {
                NoteDemotion();
            }

            // A scan that takes longer than its interval must not starve the moves that it decides.
            TryMove(promotion: false);
            return true;
        }

        return TryMove(promotion: false) || TryUpkeep(now);
    }

    private static bool HasPagedMemory(Enrolment buffer)
    {
        foreach (ref readonly Granule granule in buffer.Region.Granules.AsSpan())
        {
            if (buffer.Region.IsPaged(granule.Level))
            {
                return true;
            }
        }

        return false;
    }

    private bool TryUpkeep(TimeSpan now)
    {
        if (_upkeep.HasChores)
        {
            _upkeep.DoNext();
            _nextUpkeep = _model.Now + _upkeepInterval;
            return true;
        }

        if (now < _nextUpkeep)
        {
            return false;
        }

        _nextUpkeep = now + _upkeepInterval;
        _upkeep.BeginRound(_buffers, now);
        _observer.Arm(_buffers);
        return true;
    }

    private bool TryMove(bool promotion)
    {
        for (int step = 0; step < _buffers.Count; step++)
        {
            int index = (_cursor + step) % _buffers.Count;
            Enrolment buffer = _buffers[index];
            if (buffer.Region.MayHaveMove(promotion) && buffer.Allocation.TryPin())
            {
                try
                {
                    if (TryMoveSlice(buffer, promotion))
                    {
                        _cursor = index + 1;
                        return true;
                    }
                }
                finally
                {
                    buffer.Allocation.Unpin();
                }
            }
        }

        return false;
    }

    private bool TryMoveSlice(Enrolment buffer, bool promotion)
    {
        lock (buffer.MoveGate)
        {
            Move move;
            lock (_model.Gate)
            {
                if (!buffer.Region.TryGetMove(promotion, Migrator.SliceGranules, out move))
                {
                    return false;
                }
            }

            _migrator.Execute(buffer, move);
            if (buffer.Region.IsPaged(move.To))
            {
                NoteDemotion();
            }

            return true;
        }
    }

    private void UpdateBuffers()
    {
        bool departed = Interlocked.Exchange(ref _departures, 0) > 0;
        while (_arrivals.TryDequeue(out Enrolment? buffer))
        {
            _nextUpkeep = _buffers.Count == 0 ? _model.Now + _upkeepInterval : _nextUpkeep;
            _nextScan = Min(_nextScan, _model.Now + Min(FirstScanDelay, _upkeepInterval / 5));
            _buffers.Add(buffer);
            departed |= buffer.Allocation.IsClosed;
        }

        if (departed)
        {
            _buffers.RemoveAll(static buffer => buffer.Allocation.IsClosed);
        }
    }

    private TimeSpan TimeUntilDue()
    {
        TimeSpan now = _model.Now, pause = Cpu.Pause;
        TimeSpan wait = pause > TimeSpan.Zero ? Min(pause, QuietPoll * 4) : Min(_nextScan, _nextUpkeep) - now;
        return Max(Volatile.Read(ref _isPolling) ? Min(wait, _nextPoll - now) : wait, TimeSpan.FromMilliseconds(1));
    }
}
