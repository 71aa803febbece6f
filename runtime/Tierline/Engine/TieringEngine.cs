using System.Collections.Concurrent;
using Tierline.Blocks;
using Tierline.Diagnostics;
using Tierline.Platform;
using Tierline.Policies;
using Tierline.Tracking;
using static Tierline.Times;

namespace Tierline.Engine;

/// <summary>
/// The loop that observes, decides and moves. Each <see cref="Step"/> does a short piece of the most urgent work, so a
/// promotion never waits behind more than one slice of demotion. One thread at a time may step it.
/// </summary>
internal sealed class TieringEngine : IDisposable
{
    private const double ScanShare = 0.002;

    // How soon touches of swap or storage are noticed: at rest, and while they are happening.
    private static readonly TimeSpan QuietPoll = TimeSpan.FromMilliseconds(25), BusyPoll = TimeSpan.FromMilliseconds(2);
    private static readonly TimeSpan BusyFor = TimeSpan.FromMilliseconds(100), FirstScanDelay = TimeSpan.FromMilliseconds(200);

    private readonly ConcurrentQueue<Enrolment> _arrivals = new();
    private readonly List<Enrolment> _buffers = [], _pinned = [];
    private readonly IdleBuffers _idle;
    private readonly Model _model;
    private readonly HeapFaults _faults;
    private readonly Smaps _smaps;
    private readonly CallFilter _filter;
    private readonly Scarcity _scarcity;
    private readonly LatencyGauge? _latency;
    private readonly Observer _observer;
    private readonly MoveQueue _moves;
    private readonly Restorer _restorer;
    private readonly Upkeep _upkeep;
    private readonly Func<GcState> _readGc;
    private readonly TimeSpan _coldAfter, _upkeepInterval, _checkInterval;
    private TimeSpan _nextScan = TimeSpan.MaxValue, _lastScan, _nextUpkeep, _nextCheck, _nextSample, _nextPoll;
    private TimeSpan _busyUntil, _promotingUntil;
    private PseudoFile? _status;
    private int _departures;
    private bool _isPromoting, _followsGc;

    public TieringEngine(Kernel kernel, HeapCore heap, Migrator migrator, IPolicy? policy)
    {
        (_model, _smaps, _moves) = (heap.Model, new Smaps(kernel), new MoveQueue(heap.Model, migrator, heap.Pauser));
        (_restorer, _filter, _idle) = (heap.Restorer, kernel.Filter, new IdleBuffers(kernel, heap));
        (Traits, _readGc, _faults) = (policy?.Traits ?? PolicyTraits.None, heap.Services.ReadGc, heap.Faults);
        Func<MemoryReading, long>? roomBytes =
            Traits.HasFlag(PolicyTraits.Lazy) ? memory => Scarcity.RoomBytes(memory, heap.Tiers.Numa) : null;
        _scarcity = new Scarcity(heap, roomBytes);
        _latency = Traits.HasFlag(PolicyTraits.MeasuresLatency) && heap.Tiers.Numa is { } numa
            ? new LatencyGauge(kernel, numa)
            : null;
        _observer = new Observer(kernel, heap, policy, _smaps, _scarcity, _latency);
        var guard = new RewriteGuard(heap, new DirtyTracker(kernel, _smaps), _scarcity);
        _upkeep = new Upkeep(migrator, guard, heap.Pauser, sweeps: policy is not null);
        (_coldAfter, _upkeepInterval) = (heap.Settings.ColdAfter, heap.Settings.UpkeepInterval);
        _checkInterval = Min(_coldAfter / 5, TimeSpan.FromSeconds(1));
    }

    public CpuCap Cpu { get; } = new();

    public PolicyTraits Traits { get; }

    public double? HotnessFragmentation => _observer.HotnessFragmentation;

    public TimeSpan? FaultCost => _observer.FaultCost;

    public bool IsThrashing => _observer.IsThrashing;

    public string? Problem => _observer.Problem ?? _faults.EngineError ?? _model.Trace?.Problem;

    /// <summary>The time up to which it is known what has been idle.</summary>
    public TimeSpan LastScan => _buffers.Count == 0 ? _model.Now : _lastScan;

    public bool IsIdle => _buffers.Count + _idle.Count == 0 && _arrivals.IsEmpty;

    public void Enrol(Enrolment buffer) => _arrivals.Enqueue(buffer);

    public void NoteDeparture() => Interlocked.Increment(ref _departures);

    /// <summary>Returns how long there is nothing to do. It never throws: a fault here must not end the application.</summary>
    public TimeSpan Step()
    {
        try
        {
            Cpu.Charge(Cpu.Tracking, _model.Now);
            UpdateBuffers();
            _moves.IsCollecting = _followsGc && _readGc().IsCollecting;
            bool touched = PollTouches();
            bool tracked = _buffers.Count > 0 && Cpu.Tracking.Pause(_model.Now) == TimeSpan.Zero && Track();
            Cpu.Charge(Cpu.Tracking, _model.Now);
            if (tracked || touched)
            {
                _moves.Recheck();
                if (_observer.Budget.NeedsSweep && !_upkeep.HasChores)
                {
                    _upkeep.QueueSweeps(_buffers, forRoom: true);
                }

                _observer.Budget.NeedsSweep = false;
            }

            bool moved = _buffers.Count > 0 && Move();
            Cpu.Charge(Cpu.Moving, _model.Now);
            return tracked || moved ? TimeSpan.Zero : TimeUntilDue();
        }
        catch (Exception error)
        {
            _faults.NoteEngineError(error);
            return TimeSpan.FromSeconds(1);
        }
        finally
        {
            UnpinAll();
        }
    }

    /// <summary>Closes what the engine has open. It may be stepped again afterwards.</summary>
    public void Dispose()
    {
        _smaps.Dispose();
        _observer.Dispose();
        _status?.Dispose();
        _status = null;
        _latency?.Dispose();
    }

    // The application is stalled on these touches, so over the cap they are still looked for, but less often.
    private bool PollTouches()
    {
        TimeSpan now = _model.Now;
        if (!_model.HasPagedMemory || now < _nextPoll)
        {
            return false;
        }

        bool touched = _observer.PollTouches(_buffers, isPromoting: now < _promotingUntil);
        _busyUntil = touched ? now + BusyFor : _busyUntil;
        TimeSpan took = _model.Now - now, interval = now < _busyUntil ? BusyPoll : _idle.Count > 0 ? IdleBuffers.Poll : QuietPoll;
        _nextPoll = _model.Now + Max(interval, Cpu.Tracking.Pause(now) > TimeSpan.Zero ? took / CpuCap.TrackingShare * 2 : took);
        return touched;
    }

    private bool Track()
    {
        TimeSpan now = _model.Now;
        if (now >= _nextCheck)
        {
            _buffers.ForEach(static buffer => buffer.Allocation.CloseIfOwnerIsGone());
            _filter.Check(ProcessStatus.Read(_status ??= new PseudoFile("/", "proc/self/status")));
            _scarcity.Update(_buffers);
            _moves.Recheck();
            _nextCheck = _model.Now + _checkInterval;
            _nextScan = _scarcity.IsTight ? Min(_nextScan, _lastScan + _checkInterval) : _nextScan;
        }

        // A scan gives way to promotions, but not for long.
        if (now - _nextScan >= (_isPromoting ? _checkInterval : TimeSpan.Zero))
        {
            // If the scan throws, moves go on until it is due again.
            _nextScan = now + _checkInterval;

            // The last buffer may have been disposed since this step began, and a policy may count on a region.
            if (PinAll().Count == 0)
            {
                return true;
            }

            if (_followsGc && _observer.OpenGcWindow(_pinned) is { Ticks: > 0 } window)
            {
                _nextScan = _model.Now + window;
                return true;
            }

            // The kernel prints every mapping below the last that is watched, those of idle buffers too.
            TimeSpan wait = _observer.Scan(_pinned);
            wait = _idle.Count == 0 || _scarcity.IsTight ? wait : Max(wait, Min((_model.Now - now) / ScanShare, _coldAfter));
            (_lastScan, _nextScan, _nextSample) = (now, _model.Now + wait, _model.Now + SamplingPlan.Tick);
            UnpinAll();
            return true;
        }

        if (_observer.IsSampling && now >= _nextSample)
        {
            _observer.Sample(_buffers);
            _nextSample = now + SamplingPlan.Tick;
            return true;
        }

        return false;
    }

    private bool Move()
    {
        TimeSpan pause = Cpu.Moving.Pause(_model.Now);
        _isPromoting = pause < CpuCap.Overdraft && _moves.TryMoveOne(_buffers, promotion: true);
        if (!_isPromoting)
        {
            // Near the memory limit, pages that the kernel can evict are worth more than huge ones.
            return pause == TimeSpan.Zero && ((_scarcity.Patience == 1 && _restorer.TryRestoreOne())
                || _moves.TryMoveOne(_buffers, promotion: false) || TryTrim() || TryUpkeep(_model.Now));
        }

        // When DRAM is tight, a promotion is one half of an exchange.
        if (_scarcity.IsTight)
        {
            _moves.TryMoveOne(_buffers, promotion: false);
        }

        // A promotion may mean that the hot set has moved.
        _nextScan = Min(_nextScan, _model.Now + (_checkInterval / 2));
        _busyUntil = _promotingUntil = _model.Now + BusyFor;
        return true;
    }

    // Not while the last batch waits for its pause: its pages would be read long before they move.
    private bool TryTrim()
    {
        if (!_observer.HasTrims || _moves.HeldFor is not null || _moves.Pause > TimeSpan.Zero)
        {
            return false;
        }

        _observer.Trim(PinAll());
        _moves.Recheck();
        return true;
    }

    private bool TryUpkeep(TimeSpan now)
    {
        if (_upkeep.HasChores)
        {
            // A round's interval runs from its last write-back, so that each gives the application time to write again.
            _nextUpkeep = _upkeep.DoNext() == ChoreKind.Sweep ? _nextUpkeep : _model.Now + _upkeepInterval;
            return true;
        }

        if (_observer.IsGaugeDue)
        {
            _observer.GaugeFaults(PinAll());
            return true;
        }

        if (now < _nextUpkeep)
        {
            return false;
        }

        _nextUpkeep = now + _upkeepInterval;
        _idle.TakeFrom(_buffers);
        _upkeep.BeginRound(PinAll(), now, surveysWrites: _idle.Count == 0 || _idle.MayHaveWritten());
        _observer.Arm(_pinned);
        lock (_model.Gate)
        {
            _model.HasPagedMemory = _buffers.Exists(static buffer => buffer.Region.HasPagedGranules);
        }

        return true;
    }

    /// <summary>The buffers that are still open, pinned until <see cref="UnpinAll"/>.</summary>
    private List<Enrolment> PinAll()
    {
        foreach (Enrolment buffer in _buffers)
        {
            if (buffer.Allocation.TryPin())
            {
                _pinned.Add(buffer);
            }
        }

        return _pinned;
    }

    private void UnpinAll()
    {
        _pinned.ForEach(static buffer => buffer.Allocation.Unpin());
        _pinned.Clear();
    }

    private void UpdateBuffers()
    {
        bool departed = Interlocked.Exchange(ref _departures, 0) > 0;
        while (_arrivals.TryDequeue(out Enrolment? buffer))
        {
            _nextUpkeep = _buffers.Count == 0 ? _model.Now + _upkeepInterval : _nextUpkeep;
            _nextScan = Min(_nextScan, _model.Now + Min(FirstScanDelay, _checkInterval));
            _buffers.Add(buffer);
            departed |= buffer.Allocation.IsClosed;
            _followsGc |= buffer.Region.IsReadByGc;
        }

        if (_idle.ReturnTo(_buffers))
        {
            (_model.HasPagedMemory, _nextScan, departed) = (true, Min(_nextScan, _model.Now + _checkInterval), true);
        }

        if (departed)
        {
            _idle.ForgetClosed();
            _buffers.RemoveAll(static buffer => buffer.Allocation.IsClosed);
            _followsGc = _buffers.Exists(static buffer => buffer.Region.IsReadByGc);
        }
    }

    private TimeSpan TimeUntilDue()
    {
        if (_buffers.Count == 0)
        {
            return IdleBuffers.Poll;
        }

        TimeSpan now = _model.Now, held = Max(Cpu.Moving.Pause(now), _moves.Pause);
        TimeSpan tracking = Min(Min(_nextScan, _nextCheck), _observer.IsSampling ? _nextSample : TimeSpan.MaxValue) - now;
        TimeSpan wait = Min(
            Max(tracking, Cpu.Tracking.Pause(now)), held > TimeSpan.Zero ? Min(held, BusyFor) : _nextUpkeep - now);
        wait = _idle.Count > 0 ? Min(wait, IdleBuffers.Poll) : wait;
        wait = _followsGc ? Min(wait, GcWindows.Poll) : wait;
        wait = held > TimeSpan.Zero ? wait : Min(wait, Min(_moves.HeldFor ?? wait, _restorer.HeldFor ?? wait));
        return Max(_model.HasPagedMemory ? Min(wait, _nextPoll - now) : wait, TimeSpan.FromMilliseconds(1));
    }
}
