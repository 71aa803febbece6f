using Tierline.Blocks;
using Tierline.Policies;
using Tierline.Tracking;

namespace Tierline.Simulation.Hosting;

/// <summary>
/// Memory that all fits DRAM, in granules of 2 MiB. It does on a <see cref="PageTable"/> what the engine does on the kernel's.
/// </summary>
internal sealed class UnbudgetedMemory(Region region, PageTable table, TimeSpan coldAfter) : IMemory
{
    private readonly Region.Placements _placements = new(region);
    private readonly bool[] _isDisturbed = new bool[region.Granules.Length];
    private readonly LookPace _pace = new();
    private readonly TimeSpan _sweepInterval = Times.Min(coldAfter, TimeSpan.FromSeconds(30));
    private TimeSpan _lastSweep;
    private long _chargedMarks;
    private double _chargedNs;

    public void Access(ReadOnlySpan<int> pages, TimeSpan now) => table.Access(pages);

    public void Read(PolicyContext context, List<Finding> ofBlocks, List<Finding> ofPages)
    {
        context.Ledger.Charge(Cost.Marking, context.TouchCost * (table.Marks - _chargedMarks), context.Now);
        context.Ledger.Charge(Cost.Promotions, TimeSpan.FromMicroseconds((table.PromotionNs - _chargedNs) / 1000), context.Now);
        (_chargedMarks, _chargedNs) = (table.Marks, table.PromotionNs);
        foreach (ref readonly Block block in region.Blocks.All)
        {
            ReadBlock(block, ofBlocks);
        }

        for (int index = 0; index < region.Granules.Length; index++)
        {
            ref Granule granule = ref _placements[index];
            granule.ResidentPages = (ushort)(granule.Level == 0 ? table.CountInDram(index) : 0);
            if (context.Now >= context.NextPageReading && region.Watches[index].IsReadable && granule.IsSettled
                && !_isDisturbed[index])
            {
                ofPages.Add(Observe(index));
            }
        }
    }

    public void PollTouches(PolicyContext context, List<Finding> found)
    {
        TimeSpan cost = context.PenaltyOf(region.Tiers[1]);
        if (!region.IsPaged(1) || !_pace.ShouldLook(
            table.Faults, context.Now, coldAfter, context.TolerableSlowdown / cost.TotalSeconds, false, false))
        {
            return;
        }

        for (int index = 0; index < region.Granules.Length; index++)
        {
            ref Granule granule = ref _placements[index];
            _pace.CountLookedAt(granule.Level > 0 ? region.GranuleBytes : 0);
            if (granule.Level > 0 && table.CountInDram(index) - granule.ReturnedPages is > 0 and int touches)
            {
                granule.ReturnedPages += (ushort)touches;
                found.Add(new Finding(region, new Run(index, 1), granule.ReturnedPages, touches));
            }
        }

        context.Ledger.Charge(Cost.Faults, cost * _pace.Faults, context.Now);
        (context.Faults, context.ToleratedTouches) = (_pace.Faults, _pace.ToleratedFaults);
    }

    public void EndScan(TimeSpan now)
    {
        bool sweeps = now - _lastSweep >= _sweepInterval;
        _lastSweep = sweeps ? now : _lastSweep;
        for (int index = 0; index < region.Granules.Length; index++)
        {
            ArmPages(index, now);
            if (region.Watches[index].WantsTrim)
            {
                Trim(index);
            }
            else if (sweeps && !region.Watches[index].IsActive
                && region.Granules[index] is { Level: > 0, ReturnedPages: > 0, IsSettled: true })
            {
                Apply(index, 1, now);
            }
        }

        foreach (ref Block block in region.Blocks.All)
        {
            for (int index = block.Watch.First; index < block.Watch.End; index++)
            {
                if ((block.NeedsClear || _isDisturbed[index]) && !region.Watches[index].IsActive)
                {
                    Clear(index);
                }
            }

            block.NeedsClear = false;
        }

        ApplyMoves(now);
    }

    public void ApplyMoves(TimeSpan now)
    {
        while (region.TryGetMove(promotion: true, 1, out Move move) || region.TryGetMove(promotion: false, 1, out move))
        {
            Apply(move.Run.First, move.To, now);
        }
    }

    private Finding Observe(int index)
    {
        int mapped = table.CountMapped(index);
        return new Finding(region, new Run(index, 1), mapped, table.AccessedBits(index).Count(true))
        {
            Huge = table.IsHuge(index) ? mapped : 0,
        };
    }

    // A move's own touches do not count, but what came to DRAM was wanted there.
    private void ReadBlock(in Block block, List<Finding> found)
    {
        for (int index = block.Watch.First; index < block.Watch.End; index++)
        {
            Finding seen = Observe(index);
            if (!_isDisturbed[index])
            {
                found.Add(seen);
            }
            else if (block.IsWatchedWhole)
            {
                found.Add(seen with { Used = seen.Granule.Level == 0 ? Math.Max(1, seen.Used) : 0 });
            }
        }
    }

    private void ArmPages(int index, TimeSpan now)
    {
        ref Granule granule = ref _placements[index];
        ref PageWatch watch = ref region.Watches[index];
        if (watch.State == PageWatchState.Starting)
        {
            table.Split(index);
            watch.State = PageWatchState.Running;
            _isDisturbed[index] = true;
        }
        else if (watch.State == PageWatchState.Ending)
        {
            if (granule.Level == 0)
            {
                table.Join(index);
            }

            watch.State = PageWatchState.None;
            _isDisturbed[index] = true;
        }

        if (watch.IsActive && granule.IsSettled && (watch.NeedsClear || _isDisturbed[index]))
        {
            Clear(index);
            watch.Restart(now, fullCollections: 0);
        }
    }

    private void Clear(int index)
    {
        table.Clear(index);
        _isDisturbed[index] = false;
    }

    private void Trim(int index)
    {
        if (region.TryTrimWhole(index))
        {
            return;
        }

        var used = new PageMask(region.PagesPerGranule, fast: false);
        ReadOnlySpan<bool> bits = table.AccessedBits(index);
        for (int page = 0; page < bits.Length; page++)
        {
            used.Set(page, bits[page]);
        }

        region.Trim(index, used);
    }

    private void Apply(int index, int to, TimeSpan now)
    {
        ref Granule granule = ref _placements[index];
        if (table.IsUntouched(index))
        {
            region.SetTarget(new Run(index, 1), 0);
            return;
        }

        table.Move(index, to, granule.Mask is { } mask ? mask.Pages : default);
        granule.IsMaskPending = false;
        _isDisturbed[index] = true;
        _placements.Arrive(index, to, now, table.CountInDram(index));
        granule.Mask = region.Watches[index].IsActive ? null : granule.Mask;
    }
}
