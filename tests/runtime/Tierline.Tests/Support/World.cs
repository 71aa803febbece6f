using System.Runtime.InteropServices;
using Tierline.Blocks;
using Tierline.Policies;

namespace Tierline.Tests.Support;

/// <summary>Stands in for the kernel and the engine, so that a policy can be run on any size at no cost.</summary>
internal sealed class World
{
    public const int PagesPerGranule = 512;

    public static readonly TimeSpan ColdAfter = TimeSpan.FromSeconds(30), Step = TimeSpan.FromMilliseconds(100);
    public static readonly Tier Node = new("numa:2", TierKind.Numa, TimeSpan.FromMicroseconds(8.3));

    private readonly IPolicy _policy;
    private readonly bool[] _accessed, _cleared;
    private readonly BudgetEnforcer _enforcer = new();
    private readonly List<Finding> _faults = [];
    private TimeSpan _nextScan;

    public World(IPolicy policy, int granules, Tier[]? slowTiers = null, bool startsCold = false, bool watchesPages = false)
    {
        Context = new() { ColdAfter = ColdAfter, TolerableSlowdown = 0.01, WatchesPages = watchesPages };
        (_policy, _accessed, _cleared) = (policy, new bool[granules], new bool[granules]);
        Array.Fill(_accessed, true);
        Region = new Region(new AddressRange(GiB, granules * Granule.LiveBytes), [Tier.Dram, .. slowTiers ?? [Tier.Storage]],
            default, startsCold);
        Context.Regions.Add(Region);
        Placements = new Region.Placements(Region);
        for (int index = 0; index < granules; index++)
        {
            Placements[index].ResidentPages = PagesPerGranule;
        }
    }

    public Region Region { get; }

    public Region.Placements Placements { get; }

    public PolicyContext Context { get; }

    public bool HasSmallPages { get; init; }

    /// <summary>The least time between scans, whatever the policy asks for, as in an engine at rest.</summary>
    public TimeSpan Rest { get; init; }

    /// <summary>The granules that DRAM may hold.</summary>
    public int? Budget { get; init; }

    /// <summary>False to leave the budget to the policy alone.</summary>
    public bool IsEnforced { get; init; } = true;

    /// <summary>The granules that slow levels may hold.</summary>
    public Dictionary<int, int> Room { get; } = [];

    /// <summary>False to have demotions wait, as they do for a pause.</summary>
    public bool MayDemote { get; set; } = true;

    public int Mappings { get; init; } = 10_000;

    public int MostMappings { get; private set; }

    /// <summary>Granules that were touched after their bits had been cleared: what tracking costs the application.</summary>
    public long TouchesAfterClear { get; private set; }

    public long Demoted { get; private set; }

    public long Promoted { get; private set; }

    public Block[] Blocks => Region.Blocks.All.ToArray();

    public int[] At(int level) =>
        [.. Enumerable.Range(0, _accessed.Length).Where(index => Region.Granules[index].Level == level)];

    public void Touch(int first, int count = 1, int pages = PagesPerGranule)
    {
        for (int index = first; index < first + count; index++)
        {
            ref Granule granule = ref Placements[index];
            int fresh = Math.Min(pages, PagesPerGranule - granule.ReturnedPages);
            if (Region.IsPaged(granule.Level) && fresh > 0)
            {
                granule.ReturnedPages += (ushort)fresh;
                _faults.Add(new Finding(Region, new Run(index, 1), granule.ReturnedPages, fresh));
            }

            TouchesAfterClear += _cleared[index] ? 1 : 0;
            int marked = !_cleared[index] ? 0 : HasSmallPages ? pages : 1;
            Context.Ledger.Charge(Cost.Marking, Context.TouchCost * marked, Context.Now);
            (_accessed[index], _cleared[index]) = (true, false);
        }
    }

    /// <summary>Reports accesses to one page, as its accessor would.</summary>
    public void Sample(int page, int count = 1, double weight = 1) => Intake.Deliver(
        _policy, Context, Source.Samples, [.. Enumerable.Repeat(Finding.OfSample(Region, page, weight: weight), count)]);

    public void Run(double seconds, Action? application = null)
    {
        for (int step = 0; step < Math.Round(seconds / Step.TotalSeconds); step++)
        {
            application?.Invoke();
            Context.Now += Step;
            if (_faults.Count > 0)
            {
                Context.SpareMappings = Math.Max(0, Mappings - Region.CountMappings());
                Intake.Deliver(_policy, Context, Source.Faults, [.. _faults]);
                _faults.Clear();
                if (Budget is not null && IsEnforced)
                {
                    _enforcer.Enforce(Context, afterScan: false);
                }
            }

            while (Context.Now >= _nextScan)
            {
                Scan();
            }

            Move();
        }
    }

    private void Scan()
    {
        List<Finding> bits = [];
        foreach (ref readonly Block block in Region.Blocks.All)
        {
            for (int index = block.Watch.First; index < block.Watch.End; index++)
            {
                bits.Add(new Finding(Region, new Run(index, 1), PagesPerGranule, _accessed[index] ? PagesPerGranule : 0)
                {
                    Huge = HasSmallPages ? 0 : PagesPerGranule,
                });
            }
        }

        Intake.Deliver(_policy, Context, Source.BlockBits, CollectionsMarshal.AsSpan(bits));
        Context.SpareMappings = Math.Max(0, Mappings - Region.CountMappings());
        (Context.HasBudget, Context.FastPages) = (Budget is not null, Budget * PagesPerGranule ?? PolicyContext.Unlimited);
        BudgetEnforcer.CountRoom(Context);
        for (int level = 1; level <= Region.LowestLevel; level++)
        {
            Context.FreePages[level] = (Room.GetValueOrDefault(level, 1 << 20) - At(level).Length) * (long)PagesPerGranule;
        }

        _nextScan = Context.Now + Times.Max(_policy.Scan(Context), Rest);
        if (Budget is not null && IsEnforced)
        {
            _enforcer.Enforce(Context, afterScan: true);
            for (int index = 0; _enforcer.NeedsSweep && index < _accessed.Length; index++)
            {
                Placements[index].ReturnedPages = 0;
            }

            _enforcer.NeedsSweep = false;
        }

        MostMappings = Math.Max(MostMappings, Region.CountMappings());
        int next = 0;
        foreach (ref Block block in Region.Blocks.All)
        {
            Assert.True(block.Run.First == next
                && block.Run.Count is > 0 and <= 512, $"{block.Run} does not follow granule {next}");
            Assert.True(!block.IsWatched || (block.Watch.First >= next && block.Watch.End <= block.Run.End));
            next = block.Run.End;
            if (block.NeedsClear)
            {
                _accessed.AsSpan(block.Watch.First, block.Watch.Count).Clear();
                _cleared.AsSpan(block.Watch.First, block.Watch.Count).Fill(true);
                block.NeedsClear = false;
            }
        }

        Assert.Equal(_accessed.Length, next);
    }

    private void Move()
    {
        while (Region.TryGetMove(promotion: true, 8, out Move move)
            || (MayDemote && Region.TryGetMove(promotion: false, 8, out move)))
        {
            Promoted += move.IsPromotion ? move.Run.Count : 0;
            Demoted += move.IsPromotion ? 0 : move.Run.Count;
            for (int index = move.Run.First; index < move.Run.End; index++)
            {
                Placements[index].IsMaskPending = false;
                Placements.Arrive(index, move.To, Context.Now,
                    move.To == 0 ? PagesPerGranule : Region.Granules[index].ReturnedPages);
            }
        }
    }
}
