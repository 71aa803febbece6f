using System.Runtime.InteropServices;
using Tierline.Blocks;
using Tierline.Policies;

namespace Tierline.Simulation.Hosting;

/// <summary>
/// Runs one of the library's policies as the engine does. The policy learns of accesses only from the accessed bits that it
/// chooses to watch, at its scans, from one burst of samples a tick, and from the pages that faults bring back.
/// </summary>
internal sealed class PolicyHost : IPlacement
{
    // Reading a granule's accessed bits takes about 8 µs, and the engine has a tenth of a core.
    private static readonly TimeSpan ScanTimePerGranule = TimeSpan.FromMicroseconds(80);

    // Keeps a trace that spans years from taking as long to replay.
    private const int MaxScans = 20_000;

    private readonly IPolicy _policy;
    private readonly Layout _layout;
    private readonly Machine _machine;
    private readonly Region _region;
    private readonly PolicyContext _context;
    private readonly IMemory _memory;
    private readonly BudgetEnforcer _budget = new();
    private readonly List<int> _burst = [];
    private readonly List<Finding> _found = [], _foundOfPages = [];
    private readonly TimeSpan _shortestInterval;
    private TimeSpan _nextScan;
    private int _burstLength = SamplingPlan.MinBurst;
    private long _accessesSinceBurst;

    public PolicyHost(IPolicy policy, Layout layout, Machine machine, SimulationSettings settings, TimeSpan duration)
    {
        (_policy, _layout, _machine) = (policy, layout, machine);
        const int PageBytes = SimulationSettings.PageBytes;
        _region = new Region(new AddressRange(0, (long)layout.Pages * PageBytes), machine.Tiers, default, false,
            layout.PagesPerGranule * PageBytes, PageBytes);
        (bool hasBudget, bool basePages) = (settings.FastPages is not null, policy.Traits.HasFlag(PolicyTraits.BasePages));
        _memory = hasBudget
            ? new BudgetedMemory(_region, layout, machine, basePages)
            : new UnbudgetedMemory(_region, new PageTable(layout, machine, settings, basePages), settings.ColdAfter);
        _shortestInterval = Times.Max(ScanTimePerGranule * layout.Granules, duration / MaxScans);
        _context = new PolicyContext
        {
            ColdAfter = settings.ColdAfter,
            TolerableSlowdown = settings.TolerableSlowdown,
            TouchCost = hasBudget ? TimeSpan.Zero : settings.TouchCost,
            FaultCost = !hasBudget && machine.Tiers[1].IsPaged ? machine.Tiers[1].PagePenalty : null,
            HasBudget = hasBudget,
            WatchesPages = !hasBudget,
            FastPages = hasBudget ? machine.FastPages : PolicyContext.Unlimited,
            MigrationNs = settings.MigrationNs,
            PageWalkNs = settings.PageWalkNs,
        };
        _context.Regions.Add(_region);
        Scan();
    }

    public void Access(ReadOnlySpan<int> pages)
    {
        foreach (int page in pages[..Math.Min(pages.Length, _burstLength - _burst.Count)])
        {
            _burst.Add(_layout.PlaceOf(page));
        }

        _accessesSinceBurst += pages.Length;
        _memory.Access(pages, _context.Now);
    }

    public void Advance(TimeSpan now)
    {
        if (_context.Sampling.IsActive || _nextScan <= now)
        {
            DeliverBurst();
        }

        while (_nextScan <= now)
        {
            _context.Now = _nextScan;
            PollTouches();
            Scan();
        }

        _context.Now = now;
        PollTouches();
    }

    private void PollTouches()
    {
        _memory.PollTouches(_context, _found);
        if (_found.Count > 0)
        {
            Prepare();
            Deliver(Source.Faults, _found);
            _memory.ApplyMoves(_context.Now);
        }
    }

    private void DeliverBurst()
    {
        Prepare();
        foreach (int page in _burst)
        {
            _found.Add(Finding.OfSample(_region, page, weight: (double)_accessesSinceBurst / _burst.Count));
        }

        Deliver(Source.Samples, _found);
        _memory.ApplyMoves(_context.Now);
        if (!_context.HasBudget)
        {
            _context.Ledger.Charge(Cost.Sampling, SamplingPlan.SampleCost * _burst.Count, _context.Now);
            _machine.StalledNs += SamplingPlan.SampleCost.TotalNanoseconds * _burst.Count;
        }

        _burstLength = _context.Sampling.BurstLength(_accessesSinceBurst, _accessesSinceBurst);
        _accessesSinceBurst = 0;
        _burst.Clear();
    }

    private void Scan()
    {
        Prepare();
        for (int level = 0; level < _machine.Tiers.Length && _policy.Traits.HasFlag(PolicyTraits.MeasuresLatency)
            && !_region.IsPaged(level); level++)
        {
            _context.LoadedLatencyNs[_machine.Tiers[level]] = _machine.LoadedLatencyNs(level);
        }

        _memory.Read(_context, _found, _foundOfPages);
        Deliver(Source.BlockBits, _found);
        Deliver(Source.PageBits, _foundOfPages);
        _nextScan = _context.Now + Times.Max(_policy.Scan(_context), _shortestInterval);
        if (_context.HasBudget)
        {
            _budget.Enforce(_context, afterScan: true);
        }

        _memory.EndScan(_context.Now);
        _burstLength = Math.Max(_burstLength, _context.Sampling.BurstLength(0, 0));
    }

    private void Deliver(Source source, List<Finding> findings)
    {
        Intake.Deliver(_policy, _context, source, CollectionsMarshal.AsSpan(findings));
        findings.Clear();
    }

    // Mappings are not modelled.
    private void Prepare()
    {
        _machine.Free.CopyTo(_context.FreePages, 0);
        _context.FreePages[0] = _context.HasBudget ? _machine.Free[0] : PolicyContext.Unlimited;
        _context.SpareMappings = int.MaxValue / 2;
    }
}
