using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Policies;
using Tierline.Settings;
using Tierline.Tracking;

namespace Tierline.Engine;

/// <summary>Feeds the trackers' observations to the policy and the budget, and the policy's watches back to the trackers.</summary>
internal sealed class Observer(Kernel kernel, Model model, HeapSettings settings, IPolicy? policy, Smaps smaps, Scarcity scarcity)
{
    private readonly AccessedBitTracker _bits = new(kernel, smaps);
    private readonly PagedTouchTracker _touches = new(kernel);
    private readonly PolicyContext _context = new() { PageBytes = Kernel.PageBytes, TolerableSlowdown = settings.TolerableSlowdown };

    public BudgetEnforcer Budget { get; } = new();

    public bool IsThrashing => policy?.IsThrashing ?? false;

    public string? Problem => _bits.Problem is { } problem ? $"{problem}, so no memory can be found cold" : null;

    /// <summary>Returns how long to wait before the next scan.</summary>
    public TimeSpan Scan(List<Enrolment> buffers)
    {
        if (policy is null)
        {
            return settings.ColdAfter;
        }

        Prepare(buffers);
        _bits.Read(_context.Regions);
        TimeSpan wait;
        lock (model.Gate)
        {
            _context.Now = model.Now;
            foreach (Region region in _context.Regions)
            {
                region.Blocks.Cover(region.Granules.Length, _context.Now);
            }

            wait = policy.Scan(_context);
            if (wait > TimeSpan.Zero && scarcity.BudgetBytes is { } budget)
            {
                Budget.Enforce(_context, budget, afterScan: true);
            }

            model.Counters.SlowAccesses += _context.SlowAccesses;
            buffers.ForEach(static buffer => buffer.ChargeMappings());
        }

        Arm(buffers);
        for (int index = 0; index < buffers.Count && wait > TimeSpan.Zero; index++)
        {
            buffers[index].Samples.Collect(buffers[index].Region);
        }

        return wait;
    }

    public void Arm(List<Enrolment> buffers)
    {
        foreach (Enrolment buffer in buffers)
        {
            using Lifetime.Use use = buffer.Allocation.TryUse();
            if (use.IsPinned)
            {
                _bits.Arm(buffer.Region);
            }
        }
    }

    /// <summary>Looks for touches of paged tiers, and says whether it found any.</summary>
    public bool PollTouches(List<Enrolment> buffers)
    {
        if (policy is null || !_touches.ShouldLook(model.Now, settings.ColdAfter))
        {
            return false;
        }

        Prepare(buffers);
        int pages = 0;
        foreach (Region region in _context.Regions)
        {
            pages += _touches.Count(region, _context.Now);
        }

        if (pages == 0)
        {
            return false;
        }

        lock (model.Gate)
        {
            policy.OnPagedTouches(_context, pages);
            model.Counters.SlowAccesses += pages;
            if (scarcity.BudgetBytes is { } budget && _context.Regions.Exists(static region => region.MayHaveMove(promotion: true)))
            {
                Budget.Enforce(_context, budget, afterScan: false);
            }
        }

        return true;
    }

    private void Prepare(List<Enrolment> buffers)
    {
        _context.Regions.Clear();
        foreach (Enrolment buffer in buffers)
        {
            _context.Regions.Add(buffer.Region);
        }

        (_context.Now, _context.ColdAfter, _context.IsTight) = (model.Now, settings.ColdAfter * scarcity.Patience, scarcity.IsTight);
        (_context.SpareMappings, _context.SlowAccesses) = (MappingBudget.Spare, 0);
    }
}
