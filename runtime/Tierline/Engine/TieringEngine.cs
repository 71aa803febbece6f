using Tierline.Diagnostics;
using Tierline.Engine.Jobs;
using Tierline.Platform;
using Tierline.Policies;
using Tierline.Tracking;
using static Tierline.Times;

namespace Tierline.Engine;

/// <summary>
/// The loop that observes, decides and moves. Each <see cref="Step"/> runs the first tracking job that is due and the first
/// moving job, so a promotion never waits behind more than one slice of demotion. One thread at a time may step it.
/// </summary>
internal sealed class TieringEngine : IDisposable
{
    private readonly Model _model;
    private readonly HeapFaults _faults;
    private readonly BufferSet _buffers;
    private readonly Observer _observer;
    private readonly MoveQueue _moves;
    private readonly FaultPollJob _poll;
    private readonly ScanJob _scan;
    private readonly PromotionJob _promotion;
    private readonly MaintenanceJob _maintenance;

    // Each list is in order of urgency, and is held to its own share of a core.
    private readonly IJob[] _tracking, _moving;
    private readonly IDisposable[] _files;
    private long _demotedWhenTold;

    public TieringEngine(Kernel kernel, Model model, HeapServices services, HeapFaults faults, Movers movers)
    {
        IPolicy? policy = services.CreatePolicy(model.Settings.Policy);
        (_model, _faults, Traits) = (model, faults, policy?.Traits ?? PolicyTraits.None);
        Collections = new CollectionGuard(model, services.ReadGc);
        var smaps = new Smaps(kernel);
        var pressure = new MemoryPressure(
            model, services, Traits.HasFlag(PolicyTraits.Lazy) ? memory => MemoryPressure.RoomBytes(memory, movers.Numa) : null);
        var guard = new RewriteGuard(model, movers, new DirtyTracker(smaps), pressure, services.WriteBytesPerSecond);
        _buffers = new BufferSet(new IdleBuffers(kernel, model));
        _observer = new Observer(kernel, model, services, movers, policy, smaps, pressure, Collections);
        _moves = new MoveQueue(model, movers.Migrator, movers.Pauser, Collections);

        _poll = new FaultPollJob(model, _buffers, _observer, _moves, Cpu);
        _scan = new ScanJob(model, _buffers, _observer, pressure, _moves);
        var check = new CheckJob(model, _buffers, kernel.Filter, pressure, _moves, Collections);
        _promotion = new PromotionJob(model, _buffers, _moves, pressure, Cpu);
        var maintenance = new Maintenance(model, movers.Migrator, guard, Collections, movers.Pauser, sweeps: policy is not null);
        _maintenance = new MaintenanceJob(model, _buffers, maintenance, _observer);
        _tracking = [check, _scan, new SampleJob(model, _buffers, _observer)];
        _moving = [new RestoreJob(movers.Restorer, pressure), new DemotionJob(_buffers, _moves, _observer), _maintenance];
        _files = [smaps, _observer, check];
    }

    public CpuCap Cpu { get; } = new();

    public CollectionGuard Collections { get; }

    public PolicyTraits Traits { get; }

    public double? HotnessFragmentation => _observer.HotnessFragmentation;

    public TimeSpan? FaultCost => _observer.FaultCost;

    public bool IsThrashing => _observer.IsThrashing;

    public string? Problem => _observer.Problem ?? _faults.EngineError ?? _model.Trace?.Problem;

    /// <summary>The time up to which it is known what has been idle.</summary>
    public TimeSpan LastScan => _buffers.Active.Count == 0 ? _model.Now : _scan.LastRun;

    public bool IsIdle => _buffers.IsEmpty;

    /// <summary>How often to ask <see cref="SeesBurst"/> while it waits. That costs a fraction of a step.</summary>
    /// <remarks>While the GC's heap is read ahead, that keeps the same watch, and wakes the engine.</remarks>
    public TimeSpan GlanceInterval => Collections.PagedBytes > 0 ? TimeSpan.MaxValue : _poll.GlanceInterval;

    /// <summary>Whether faults have come so fast since it was last asked that it should be stepped at once.</summary>
    public bool SeesBurst() => _poll.SeesBurst();

    public void Add(TrackedBuffer buffer) => _buffers.Add(buffer);

    public void NoteDeparture() => _buffers.NoteDeparture();

    /// <summary>Returns how long there is nothing to do. It never throws: a fault here must not end the application.</summary>
    public TimeSpan Step()
    {
        try
        {
            // Waking is charged to no cap: on a slow processor it would use up the time that was waited for.
            Cpu.Count();
            _buffers.Update(_model.Now);
            bool hasSettled = Collections.Update(_buffers);
            bool touched = _poll.TryRun(), tracked = _buffers.Active.Count > 0 && RunFirst(_tracking, Cpu.Tracking);
            Cpu.Charge(Cpu.Tracking, _model.Now);
            if (tracked || touched || hasSettled)
            {
                _moves.Recheck();
                _maintenance.SweepIfAsked();
            }

            bool moved = _buffers.Active.Count > 0 && (_promotion.TryRun() || RunFirst(_moving, Cpu.Moving));
            Cpu.Charge(Cpu.Moving, _model.Now);
            TellOfDemotions();
            return tracked || moved ? TimeSpan.Zero : _buffers.Active.Count == 0 ? FaultPollJob.LongestRest : TimeUntilDue();
        }
        catch (Exception error)
        {
            _faults.NoteStop(error);
            return TimeSpan.FromSeconds(1);
        }
        finally
        {
            _buffers.UnpinAll();
        }
    }

    /// <summary>Closes what the engine has open. It may be stepped again afterwards.</summary>
    public void Dispose() => Array.ForEach(_files, static file => file.Dispose());

    private static TimeSpan Soonest(IJob[] jobs)
    {
        TimeSpan wait = TimeSpan.MaxValue;
        foreach (IJob job in jobs)
        {
            wait = Min(wait, job.Wait);
        }

        return wait;
    }

    // A survey notes the most that has been saved, and could sleep through all of a short program's saving.
    private void TellOfDemotions()
    {
        if (_model.Counters.DemotedBytes > 2 * _demotedWhenTold)
        {
            _demotedWhenTold = _model.Counters.DemotedBytes;
            Collections.RequestSurvey?.Invoke();
        }
    }

    private bool RunFirst(IJob[] jobs, TokenBucket cap) =>
        cap.Pause(_model.Now) == TimeSpan.Zero && Array.Exists(jobs, static job => job.TryRun());

    private TimeSpan TimeUntilDue()
    {
        TimeSpan held = Max(Cpu.Moving.Pause(_model.Now), _moves.Pause);
        TimeSpan tracking = Max(Soonest(_tracking), Cpu.Tracking.Pause(_model.Now));
        TimeSpan moving = held > TimeSpan.Zero ? Min(held, FaultPollJob.BusyFor) : Soonest(_moving);
        TimeSpan polling = Collections.IsUnsettled ? GcWindows.Poll : TimeSpan.MaxValue;
        return Max(Min(Min(tracking, moving), Min(polling, _poll.Wait)), TimeSpan.FromMilliseconds(1));
    }
}
