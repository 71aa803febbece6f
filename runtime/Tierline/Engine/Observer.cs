using System.Runtime.InteropServices;
using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Policies;
using Tierline.Settings;
using Tierline.Tracking;

namespace Tierline.Engine;

/// <summary>
/// Feeds the trackers' observations to the policy and the budget, and the policy's watches back to the trackers.
/// </summary>
internal sealed class Observer : IDisposable
{
    private static readonly SamplingPlan WhileTracing = new(Period: 1, MaxBurst: 2048);
    private static readonly TimeSpan GaugeInterval = TimeSpan.FromSeconds(1);

    private readonly Model _model;
    private readonly HeapServices _services;
    private readonly IPolicy? _policy;
    private readonly MemoryPressure _pressure;
    private readonly LatencyGauge? _latency;
    private readonly BitClearer _clearer;
    private readonly BitReader _bits;
    private readonly GcWindows _windows;
    private readonly CollectionGuard _collections;
    private readonly PagedTouchTracker _touches;
    private readonly List<Finding> _touched = [];
    private readonly List<Marks> _marks = [];
    private readonly Sampler _sampler;
    private readonly PageAging _aging;
    private readonly FileUnmapper _unmapper;
    private readonly PageWatcher _pages;
    private readonly FaultGauge? _faults;
    private readonly PolicyContext _context;
    private long _touchesAtLastGauge;
    private TimeSpan _nextGauge;
    private GcState _gcAtLastLook;
    private bool _readsAhead;

    public Observer(
        Kernel kernel, Model model, HeapServices services, Movers movers, IPolicy? policy, Smaps smaps, MemoryPressure pressure,
        CollectionGuard collections)
    {
        _collections = collections;
        (_model, _services, _policy, _pressure) = (model, services, policy, pressure);
        _context = new PolicyContext { Ledger = model.Ledger, WatchesPages = true, FaultCost = services.FaultCost };
        _context.TouchCost = (services.MeasuresFaults ? TouchGauge.Measure(kernel) : null) ?? _context.TouchCost;
        _latency = policy?.Traits.HasFlag(PolicyTraits.MeasuresLatency) == true && movers.Numa is { } numa
            ? new LatencyGauge(kernel, numa)
            : null;
        (_clearer, _bits, _touches) = (new BitClearer(kernel), new BitReader(smaps), new PagedTouchTracker(kernel));
        _windows = new GcWindows(_clearer, services.ReadGc);
        _pages = new PageWatcher(kernel, smaps, _model, _clearer);
        _faults = services is { MeasuresFaults: true, FaultCost: null } ? new FaultGauge(kernel) : null;
        (_sampler, _aging, _unmapper) = (new Sampler(_model, policy, _context), new(services.Root), new(kernel));
    }

    public BudgetEnforcer Budget { get; } = new();

    public bool IsThrashing => _policy?.IsThrashing ?? false;

    public double? HotnessFragmentation => _context.HotnessFragmentation;

    /// <summary>Whether samples are wanted between scans too.</summary>
    public bool IsSampling => _context.Sampling.IsActive;

    public TimeSpan SampledAt { get; private set; }

    public bool HasTrims => _pages.HasTrims && !_collections.IsUnsettled;

    /// <summary>Faults are timed while the application has some, and before that if trims are waiting for a price.</summary>
    public bool IsGaugeDue => _faults is not null && _model.HasPagedMemory && _model.Now >= _nextGauge
        && (_touchesAtLastGauge != _model.Counters.SlowAccesses
            || (FaultCost is null && _context.NextPageReading != TimeSpan.MaxValue));

    /// <summary>False where faults cannot be counted, or pages come back by read-ahead.</summary>
    public bool FaultsTellOfTouches => _touches.CountsFaults && !_readsAhead;

    public TimeSpan? FaultCost => _faults?.Cost ?? _services.FaultCost;

    public string? Problem =>
        (_bits.Problem ?? _clearer.Problem) is { } problem ? $"{problem}, so no memory can be found cold" : null;

    /// <summary>Returns how long a scan that is due should wait for the GC's sake. Callers hold a pin on each buffer.</summary>
    public TimeSpan OpenGcWindow(List<TrackedBuffer> buffers)
    {
        Prepare(buffers);
        double pagesPerSecond = _context.MayMark ? _context.TolerableSlowdown / _context.TouchCost.TotalSeconds : 0;
        TimeSpan wait = _windows.Open(_marks, _context.Now, _context.ColdAfter / 10, pagesPerSecond);
        ChargeMarking(_windows.ClearedPages, MemoryKind.SmallObjects);
        return wait;
    }

    /// <summary>Returns how long to wait before the next scan. Callers hold a pin on each buffer.</summary>
    public TimeSpan Scan(List<TrackedBuffer> buffers)
    {
        Sample(buffers);
        _latency?.Measure(_context);
        _context.SpareMappings = ProcessWide.Current.Mappings.Spare;
        TimeSpan now = _model.Now;
        _bits.Read(_marks, readsPages: now >= _context.NextPageReading);
        for (int kind = 0; kind < _bits.MarkedPages.Length; kind++)
        {
            ChargeMarking(_bits.MarkedPages[kind], (MemoryKind)kind);
        }

        _unmapper.IsAging = _context.IsAging = _aging.IsActive(now, _model.Settings.ColdAfter * 4);
        if (_context.Regions.Exists(static region => region.IsReadByGc))
        {
            _windows.Correct(_marks, _bits.OfBlocks, _model.Now);
            _collections.Filter(_bits.OfPages);
        }

        TimeSpan wait;
        lock (_model.Gate)
        {
            GcState gc = _services.ReadGc();
            (_context.Now, _context.CollectionsEnded) = (now, gc.FullCollections - (gc.IsCollecting ? 1 : 0));
            foreach (Region region in _context.Regions)
            {
                region.Blocks.Cover(region.Granules.Length, _context.Now);
            }

            CountRoom();
            Deliver(Source.BlockBits, _bits.OfBlocks);
            Deliver(Source.PageBits, _bits.OfPages);
            _context.Sampling = default;
            wait = _policy?.Scan(_context) ?? _model.Settings.ColdAfter / 5;
            _context.Sampling = _model.Trace is { IsOpen: true } && !IsSampling ? WhileTracing : _context.Sampling;
            if (_policy is not null && _pressure.BudgetBytes is not null)
            {
                Budget.Enforce(_context, afterScan: true);
            }

            _model.Counters.SlowAccesses += _context.SlowAccesses;
            buffers.ForEach(static buffer => buffer.ChargeMappings());
        }

        _sampler.EndScan();
        SetReadAhead(buffers);
        Arm(buffers);

        // Anonymous memory cannot be unmapped, so its bits are read before the kernel is likely to have cleared them.
        return _unmapper.IsAging && buffers.Exists(static buffer => !buffer.CanBeUnmapped)
            ? Times.Min(wait, _context.ColdAfter / 30)
            : wait;
    }

    /// <summary>Ends sampling and the watches of single pages. Callers hold a pin on each buffer.</summary>
    public void EndWatches(List<TrackedBuffer> buffers)
    {
        lock (_model.Gate)
        {
            _context.Sampling = default;
            foreach (TrackedBuffer buffer in buffers)
            {
                foreach (ref PageWatch watch in buffer.Region.Watches)
                {
                    watch.Spoil(level: 0, _model.Now);
                }
            }
        }

        Sample(buffers);
        Arm(buffers);
    }

    /// <summary>Closes its files until the next scan.</summary>
    public void Dispose()
    {
        _aging.Dispose();
        _latency?.Dispose();
    }

    public void Sample(List<TrackedBuffer> buffers)
    {
        Prepare(buffers);
        SampledAt = _context.Now;
        _sampler.Collect(buffers);
    }

    /// <summary>Callers hold a pin on each buffer.</summary>
    public void Arm(List<TrackedBuffer> buffers)
    {
        int collections = _services.ReadGc().FullCollections;
        foreach (TrackedBuffer buffer in buffers)
        {
            _pages.Arm(buffer, collections);
            _clearer.Arm(buffer.Marks, _unmapper.For(buffer));
        }
    }

    /// <summary>Callers hold a pin on each buffer.</summary>
    public void Trim(List<TrackedBuffer> buffers)
    {
        _pages.SplitSome(buffers);
        Arm(buffers);
    }

    /// <summary>Times a fault. Callers hold a pin on each buffer.</summary>
    public void GaugeFaults(List<TrackedBuffer> buffers)
    {
        (_touchesAtLastGauge, _nextGauge) = (_model.Counters.SlowAccesses, _model.Now + GaugeInterval);
        _faults?.Measure(buffers);
        _context.FaultCost = FaultCost;
    }

    /// <summary>The process's major faults so far, which takes two system calls to find.</summary>
    public long CountFaults() => _touches.CountFaults();

    /// <summary>Looks for touches of paged tiers, and says whether it found any.</summary>
    public bool PollTouches(List<TrackedBuffer> buffers, bool isPromoting)
    {
        HeapSettings settings = _model.Settings;
        TimeSpan cost = _context.PenaltyOf(Tier.Storage);
        double tolerable = settings.TolerableSlowdown / cost.TotalSeconds;
        if (_policy is null || !_touches.Pace.ShouldLook(
            _touches.CountFaults(), _model.Now, settings.ColdAfter, tolerable, isPromoting, _readsAhead))
        {
            return false;
        }

        Prepare(buffers);
        GcState gc = _services.ReadGc();
        (_context.WasCollecting, _gcAtLastLook) = (gc.HasReadSince(_gcAtLastLook), gc);
        _touched.Clear();
        foreach (TrackedBuffer buffer in buffers)
        {
            if (!_collections.Holds(buffer.Region))
            {
                _touches.Look(buffer.Region, buffer.Placements, _context.Now, _touched);
            }
        }

        _collections.Filter(_touched);
        int pages = Finding.SumUsed(CollectionsMarshal.AsSpan(_touched));
        if (pages == 0)
        {
            return false;
        }

        // Pages that were read ahead took no fault.
        int faults = _touches.CountsFaults ? Math.Min(pages, _touches.Pace.Faults) : pages;
        foreach (Finding seen in _touched)
        {
            _model.Ledger.Charge(Cost.Faults, cost * faults * seen.Used / pages, _context.Now, seen.Region.Kind);
        }

        (_context.Faults, _context.ToleratedTouches) = (_touches.Pace.Faults, _touches.Pace.ToleratedFaults);
        lock (_model.Gate)
        {
            Deliver(Source.Faults, _touched);
            _model.Counters.SlowAccesses += pages;
            if (_pressure.BudgetBytes is not null
                && _context.Regions.Exists(static region => region.ReadsAhead || region.MayHaveMove(promotion: true)))
            {
                Budget.Enforce(_context, afterScan: false);
            }
        }

        SetReadAhead(buffers);
        return true;
    }

    private void Deliver(Source source, List<Finding> findings)
    {
        Intake.Deliver(_policy, _context, source, CollectionsMarshal.AsSpan(findings));
        findings.Clear();
    }

    private void ChargeMarking(long pages, MemoryKind kind) =>
        _model.Ledger.Charge(Cost.Marking, _context.TouchCost * pages, _context.Now, kind);

    private void SetReadAhead(List<TrackedBuffer> buffers)
    {
        _readsAhead = false;
        foreach (TrackedBuffer buffer in buffers)
        {
            _readsAhead |= buffer.Region.ReadsAhead;
            buffer.ApplyReadAhead();
        }
    }

    private void CountRoom()
    {
        // What the slow tiers can take is the movers' to find out.
        Array.Fill(_context.FreePages, PolicyContext.Unlimited);
        if (_pressure.BudgetBytes is not null)
        {
            BudgetEnforcer.CountRoom(_context);
        }
    }

    private void Prepare(List<TrackedBuffer> buffers)
    {
        _context.Regions.Clear();
        _marks.Clear();
        foreach (TrackedBuffer buffer in buffers)
        {
            _context.Regions.Add(buffer.Region);
            _marks.Add(buffer.Marks);
        }

        HeapSettings settings = _model.Settings;
        _context.HasBudget = settings.FastBudget is not null;
        (_context.Now, _context.ColdAfter) = (_model.Now, settings.ColdAfter * _pressure.Patience);
        (_context.IsShortOfMemory, _context.FastPages) =
            (_pressure.Patience < 1, _pressure.BudgetBytes / Kernel.PageBytes ?? PolicyContext.Unlimited);
        (_context.SpareMappings, _context.SlowAccesses) = (ProcessWide.Current.Mappings.LastSpare, 0);
    }
}
