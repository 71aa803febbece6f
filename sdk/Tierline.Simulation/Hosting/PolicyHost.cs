using Tierline.Blocks;
using Tierline.Policies;

namespace Tierline.Simulation.Hosting;

/// <summary>
/// Runs one of the library's policies as the engine does. The policy learns of accesses only from the accessed bits that it
/// chooses to watch, at its scans, and from one burst of samples a tick.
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
    private readonly Memory _memory;
    private readonly BudgetEnforcer _budget = new();
    private readonly List<Sample> _burst = [];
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
        _memory = new Memory(_region, layout, machine, usesBasePages: policy.Traits.HasFlag(PolicyTraits.BasePages));
        _shortestInterval = Times.Max(ScanTimePerGranule * layout.Granules, duration / MaxScans);
        _context = new PolicyContext
        {
            ColdAfter = settings.ColdAfter,
            TolerableSlowdown = settings.TolerableSlowdown,
            TouchCost = TimeSpan.Zero,
            HasBudget = true,
            FastPages = machine.FastPages,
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
            _burst.Add(new Sample(_layout.PlaceOf(page)));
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
            Scan();
        }

        _context.Now = now;
    }

    private void DeliverBurst()
    {
        Prepare();
        _policy.OnSamples(_context, _region, System.Runtime.InteropServices.CollectionsMarshal.AsSpan(_burst),
            (double)_accessesSinceBurst / Math.Max(1, _burst.Count));
        _memory.ApplyMoves(_context.Now);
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

        _memory.ReadAccessedBits();
        _nextScan = _context.Now + Times.Max(_policy.Scan(_context), _shortestInterval);
        _budget.Enforce(_context, afterScan: true);
        _memory.ClearAccessedBits();
        _memory.ApplyMoves(_context.Now);
        _memory.RankVictims();
        _burstLength = Math.Max(_burstLength, _context.Sampling.BurstLength(0, 0));
    }

    // Mappings are not modelled: a page here stands for a granule, of which a live heap has far fewer.
    private void Prepare()
    {
        _machine.Free.CopyTo(_context.FreePages, 0);
        _context.SpareMappings = int.MaxValue / 2;
    }
}
