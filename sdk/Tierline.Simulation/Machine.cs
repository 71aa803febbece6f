using Tierline.Blocks;

namespace Tierline.Simulation;

/// <summary>The simulated tiers, what they hold, and the time that accesses and moves have taken.</summary>
internal sealed class Machine
{
    /// <summary>What crossing to the other socket adds to an access.</summary>
    public const double RemoteNs = 60;

    // Load is the traffic of about this many of the latest accesses.
    private const double LoadWindow = 2000;

    private readonly SimulationSettings _settings;
    private readonly double[] _shares;
    private readonly long _capacity;
    private long _accesses, _fastHits, _movedPages;
    private double _accessNs, _fastPageAccesses;

    public Machine(SimulationSettings settings, long pages)
    {
        _settings = settings;
        (double fast, double slow) = (settings.FastLatencyNs, settings.SlowLatencyNs);
        long fastPages = _capacity = settings.FastPages ?? pages;
        Tier dram = Tier.Dram with { LatencyNs = fast };
        Tiers = settings.Model == AccessModel.Swap
            ? [dram, new Tier("swap", TierKind.Swap, TimeSpan.FromMicroseconds((slow + settings.MigrationNs) / 1000))]
            : settings.FourNodes
                ? [dram, Node("remote dram", fast + RemoteNs) with { IsRemoteDram = true }, Node("slow", slow),
                    Node("remote slow", slow + RemoteNs)]
            : [dram, Node("slow", slow)];

        // Linux fills the local nodes before it crosses to the other socket.
        FirstTouchOrder = settings.FourNodes ? [0, 2, 1, 3] : [0, 1];
        Free = settings.FourNodes
            ? [(fastPages + 1) / 2, fastPages / 2, Math.Max(0, pages - fastPages) * 3 / 4, pages]
            : [fastPages, pages];
        FastPages = Free[0];
        (Accesses, _shares) = (new long[Tiers.Length], new double[Tiers.Length]);

        // The penalty of a page is PET's, which it measured on a tier of about 300 ns.
        static Tier Node(string name, double latencyNs) =>
            new(name, TierKind.Numa, TimeSpan.FromMicroseconds(8.3)) { LatencyNs = latencyNs };
    }

    public Tier[] Tiers { get; }

    /// <summary>Whether a page is loaded from the slow tier at its first touch, as under a cache.</summary>
    public bool FirstTouchMisses => Tiers[1].IsPaged && _settings.FastPages is not null;

    public int[] FirstTouchOrder { get; }

    /// <summary>The size of level 0.</summary>
    public long FastPages { get; }

    /// <summary>Free pages by level.</summary>
    public long[] Free { get; }

    /// <summary>Accesses by level in the present tick.</summary>
    public long[] Accesses { get; }

    /// <summary>Those of them that were to base pages on a machine with huge ones.</summary>
    public long PageWalks { get; set; }

    /// <summary>What the application has lost beside its accesses: to pages being loaded, and to being watched.</summary>
    public double StalledNs { get; set; }

    /// <summary>A level's latency when it takes a share of the accesses, as in an M/M/1 queue.</summary>
    public double LatencyNs(int level, double share) => (Tiers[level].IsPaged ? _settings.SlowLatencyNs : Tiers[level].LatencyNs)
        / (1 - (_settings.Load * share) - (level == 0 ? _settings.Contention : 0));

    public double LoadedLatencyNs(int level) => LatencyNs(level, _shares[level]);

    /// <summary>Gives new pages the first node that has room for them, and returns its level.</summary>
    public int Allocate(int pages)
    {
        int next = 0;
        while (next < FirstTouchOrder.Length - 1 && Free[FirstTouchOrder[next]] < pages)
        {
            next++;
        }

        Free[FirstTouchOrder[next]] -= pages;
        return FirstTouchOrder[next];
    }

    /// <summary>The first level from one down that has room.</summary>
    public int LevelWithRoom(int level, int pages)
    {
        while (level < Tiers.Length - 1 && Free[level] < pages)
        {
            level++;
        }

        return level;
    }

    public void Move(int from, int to, int pages = 1)
    {
        Free[from] += pages;
        Free[to] -= pages;
        _movedPages += from == to ? 0 : pages;
    }

    /// <exception cref="InvalidOperationException">
    /// A placement holds more than the fast tier can, and its figures would be false.
    /// </exception>
    public void EndTick()
    {
        if (Free[0] < 0)
        {
            throw new InvalidOperationException($"The fast tier is overfull by {-Free[0]} pages.");
        }

        long count = 0;
        foreach (long accesses in Accesses)
        {
            count += accesses;
        }

        double weight = _accesses == 0 ? 1 : Math.Min(1, count / LoadWindow);
        for (int level = 0; level < Tiers.Length && count > 0; level++)
        {
            _shares[level] += weight * (((double)Accesses[level] / count) - _shares[level]);
            _accessNs += Accesses[level] * LoadedLatencyNs(level);
            _fastHits += level == 0 || Tiers[level].IsRemoteDram ? Accesses[level] : 0;
        }

        _fastPageAccesses += (double)count * (_capacity - Free[0] - (_settings.FourNodes ? Free[1] : 0));
        (_accesses, _accessNs, PageWalks) = (_accesses + count, _accessNs + (PageWalks * _settings.PageWalkNs), 0);
        Array.Clear(Accesses);
    }

    public SimulationResult Result(string policy, TimeSpan duration) => new(
        policy,
        _accesses,
        _fastHits,
        _movedPages * SimulationSettings.PageBytes,
        (_accessNs + (_movedPages * _settings.MigrationNs)) / _accesses,
        _fastPageAccesses / _accesses * SimulationSettings.PageBytes,
        _settings.FastPages is not null ? null
            : (_accessNs - (_accesses * LatencyNs(0, share: 1)) + StalledNs)
                / Times.Max(duration, SamplingPlan.Tick).TotalNanoseconds);
}
