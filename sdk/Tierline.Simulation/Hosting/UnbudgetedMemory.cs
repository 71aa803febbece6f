using Tierline.Blocks;
using Tierline.Policies;
using Tierline.Tiers;
using Tierline.Tracking;

namespace Tierline.Simulation.Hosting;

/// <summary>
/// Memory that all fits DRAM, in granules of 2 MiB. It does on a <see cref="PageTable"/> what the engine does on the kernel's.
/// </summary>
internal sealed class UnbudgetedMemory(Region region, PageTable table, TimeSpan coldAfter) : IMemory
{
    private readonly LookPace _pace = new();
    private readonly TimeSpan _sweepInterval = Times.Min(coldAfter, TimeSpan.FromSeconds(30));
    private TimeSpan _lastSweep;
    private long _chargedMarks;

    public void Access(ReadOnlySpan<int> pages, TimeSpan now) => table.Access(pages);

    public void Read(PolicyContext context, List<Finding> ofBlocks, List<Finding> ofPages)
    {
        context.Ledger.Charge(Cost.Marking, context.TouchCost * (table.Marks - _chargedMarks), context.Now);
        _chargedMarks = table.Marks;
        foreach (ref readonly Block block in region.Blocks.All)
        {
            ReadBlock(block, ofBlocks);
        }

        for (int index = 0; index < region.Granules.Length; index++)
        {
            ref Granule granule = ref region.Granules[index];
            granule.Edit(Tracker.Role).ResidentPages = (ushort)(granule.Level == 0 ? table.CountInDram(index) : 0);
            if (context.Now >= context.NextPageReading && granule.HasReadablePages)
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
            ref Granule granule = ref region.Granules[index];
            _pace.CountLookedAt(granule.Level > 0 ? region.GranuleBytes : 0);
            if (granule.Level > 0 && table.CountInDram(index) - granule.ReturnedPages is > 0 and int touches)
            {
                granule.Edit(Tracker.Role).ReturnedPages += (ushort)touches;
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
            if (region.Granules[index].Pages.WantsTrim)
            {
                Trim(index);
            }
            else if (sweeps
                && region.Granules[index] is { Level: > 0, ReturnedPages: > 0, Pages.IsActive: false, IsSettled: true })
            {
                Apply(index, 1, now);
            }
        }

        foreach (ref Block block in region.Blocks.All)
        {
            for (int index = block.Watch.First; index < block.Watch.End; index++)
            {
                if ((block.NeedsClear || region.Granules[index].IsDisturbed) && !region.Granules[index].Pages.IsActive)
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
            if (!seen.Granule.IsDisturbed)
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
        ref Granule granule = ref region.Granules[index];
        if (granule.Pages.State == PageWatchState.Starting)
        {
            table.Split(index);
            granule.Pages.State = PageWatchState.Running;
            granule.Disturb();
        }
        else if (granule.Pages.State == PageWatchState.Ending)
        {
            if (granule.Level == 0)
            {
                table.Join(index);
            }

            granule.Pages.State = PageWatchState.None;
            granule.Disturb();
        }

        if (granule.Pages.IsActive && granule.IsSettled && (granule.Pages.NeedsClear || granule.IsDisturbed))
        {
            Clear(index);
            granule.Pages.Restart(now, fullCollections: 0);
        }
    }

    private void Clear(int index)
    {
        table.Clear(index);
        region.Granules[index].Edit(Tracker.Role).IsDisturbed = false;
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
        ref Granule granule = ref region.Granules[index];
        if (table.IsUntouched(index))
        {
            region.SetTarget(new Run(index, 1), 0);
            return;
        }

        table.Move(index, to, granule.Mask is { } mask ? mask.Pages : default);
        region.TakeMask(Mover.Role, index);
        granule.Disturb();
        region.Arrive(Mover.Role, index, to, now, table.CountInDram(index));
        if (granule.Pages.IsActive)
        {
            region.DropMask(Mover.Role, index);
        }
    }
}
