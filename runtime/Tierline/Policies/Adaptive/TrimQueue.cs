using Tierline.Blocks;

namespace Tierline.Policies.Adaptive;

/// <summary>Chooses, of the trims that are due, those that are worth making and can be paid for.</summary>
/// <remarks>
/// <list type="number">
/// <item>A region's trims wait until what they free is worth a probe, a write and a pause.</item>
/// <item>They are made in the order of their faults for each page saved, while the faults in the ledger and those to be expected
/// fit the tolerable slowdown. None is made at a price at which all of that would buy only a little of the memory.</item>
/// <item>Granules that are split already are trimmed again in rounds, within a share of a core.</item>
/// </list>
/// </remarks>
internal sealed class TrimQueue(ThrashDetector thrash)
{
    /// <summary>The share of a core for trims of granules that are split already, and again for readings.</summary>
    public const double CpuShare = 0.001;

    // What the engine spends on a round's readings of smaps, on each granule, and on each page that has to be told apart.
    private const double RoundSeconds = 0.02, TrimSeconds = 300e-6, TrimSecondsPerPage = 10e-6, MostPagesToldApart = 128;

    // A page of someone else's memory is dearer to take out again after each fault. It lies above most mappings, which each
    // reading has to pass, and what is written there needs a pause.
    private const double TimesDearerIfInherited = 4;

    // Dearer pages would only leave and come back, and take the slowdown from memory that is colder.
    private const double LeastShareBought = 0.05;

    // A round of trims takes milliseconds, and at a few GiB to a core those cost as much as a MiB does for one cold time.
    private const double WorthBytes = 1 << 20;

    // Less than that still leaves in the end: in a few rounds at once, and then in one every so many cold times.
    private const int PettyRoundsSaved = 3, PettyRestInColdTimes = 16;

    private readonly Ranking<(Region Region, int Index, double Cost)> _due = new();
    private readonly Dictionary<Region, double> _worth = [];
    private TimeSpan _lastRound, _faults, _pettyAt = TimeSpan.MinValue / 2;
    private double _cpuDebt, _roundSeconds;
    private long _pages;

    // The share of a thread's time that faults take, and will take once the trims that have been decided show in the ledger.
    private double _spent;

    /// <param name="context">The time.</param>
    /// <param name="region">The granule's region.</param>
    /// <param name="index">The granule.</param>
    /// <param name="cost">The share of a thread's time that faults on its idle pages would take.</param>
    /// <param name="rank">The lowest goes first.</param>
    public void Add(PolicyContext context, Region region, int index, double cost, double rank)
    {
        ref readonly PageWatch watch = ref region.Watches[index];
        _due.Add((region, index, cost), (float)rank, watch.Since);
        double coldTimes = Math.Max(1, (context.Now - watch.Since) / context.ColdAfter);
        _worth[region] = _worth.GetValueOrDefault(region) + ((double)watch.Idle * region.PageBytes * coldTimes);
    }

    /// <summary>Asks for the trims that it chooses, and forgets the rest.</summary>
    public void Run(PolicyContext context)
    {
        Settle(context);
        TimeSpan rest = context.ColdAfter * PettyRestInColdTimes;
        bool mayBePetty = context.Now >= _pettyAt, wasPetty = false;
        _due.Sort();
        for (int next = 0; next < _due.Count; next++)
        {
            (Region region, int index, double cost) = _due[next];
            bool isPetty = region.LowestLevel > 0 && _worth[region] < WorthBytes && !context.IsShortOfMemory
                && region.IsPaged(Math.Max(1, (int)region.Granules[index].Level));
            wasPetty |= (mayBePetty || !isPetty) && TryTrim(context, region, index, cost) && isPetty;
        }

        _pettyAt = wasPetty ? Times.Max(_pettyAt, context.Now - (rest * (PettyRoundsSaved - 1))) + rest : _pettyAt;
        (_cpuDebt, _roundSeconds) = (_cpuDebt + _roundSeconds + (_roundSeconds > 0 ? RoundSeconds : 0), 0);
        _due.Clear();
        _worth.Clear();
    }

    // Faults are remembered for longer than it takes to hear of them, which is three seconds for each GiB.
    private void Settle(PolicyContext context)
    {
        double gibibytes = 0;
        _pages = context.CountPages();
        foreach (Region region in context.Regions)
        {
            gibibytes += (double)region.Range.Length / (1 << 30);
        }

        TimeSpan faults = context.Ledger.Total(Cost.Faults), passed = context.Now - _lastRound;
        if (passed > TimeSpan.Zero)
        {
            double kept = Math.Exp(-passed.TotalSeconds / Math.Max(10, 6 * gibibytes));
            _spent = (_spent * kept) + ((1 - kept) * ((faults - _faults) / passed));
            _cpuDebt = Math.Max(0, _cpuDebt - (CpuShare * passed.TotalSeconds));
            (_faults, _lastRound) = (faults, context.Now);
        }
    }

    private bool TryTrim(PolicyContext context, Region region, int index, double cost)
    {
        ref readonly Granule granule = ref region.Granules[index];
        ref PageWatch watch = ref region.Watches[index];

        // A granule that is wholly idle is cold by any measure.
        bool needsRoom = context.HasBudget || context.IsShortOfMemory, isWhole = watch.Used == 0 && granule.Level == 0;
        bool isAffordable =
            watch.Used == 0 || cost == 0 || _spent + cost <= context.TolerableSlowdown * FaultPromotion.SlowdownShare;
        double dearness = region.IsInherited ? TimesDearerIfInherited : 1;
        bool isCheap = isWhole || needsRoom
            || cost * dearness * _pages * LeastShareBought <= context.TolerableSlowdown * watch.Idle;
        bool hasToWait = granule.Level == 0 ? thrash.IsSuspended : _cpuDebt > 0 && !(needsRoom && watch.Used == 0);
        if (!isAffordable || !isCheap || hasToWait)
        {
            return false;
        }

        watch.ColdPages = (ushort)(granule.Level > 0 ? region.PagesOf(index) - watch.Used : watch.Idle);
        if (region.LowestLevel == 0)
        {
            return false;
        }

        _spent += watch.Used == 0 ? 0 : cost;
        double seconds = TrimSeconds + (TrimSecondsPerPage * Math.Min(watch.Mapped, MostPagesToldApart));
        _roundSeconds += granule.Level == 0 ? 0 : seconds * dearness;
        thrash.CountDemoted(granule.Level == 0 ? 1 : 0);
        (watch.WantsTrim, region.Usage[index].IsCold) = (true, watch.Used == 0);
        return true;
    }
}
