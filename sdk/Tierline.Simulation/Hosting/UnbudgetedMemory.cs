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

    public void Read(PolicyContext context)
    {
        context.Ledger.Charge(Cost.Marking, context.TouchCost * (table.Marks - _chargedMarks), context.Now);
        _chargedMarks = table.Marks;
        foreach (ref Block block in region.Blocks.All)
        {
            block.Reading = block.IsWatched ? ReadBlock(block) : null;
        }

        for (int index = 0; index < region.Granules.Length; index++)
        {
            ref Granule granule = ref region.Granules[index];
            granule.Edit(Tracker.Role).ResidentPages = (ushort)(granule.Level == 0 ? table.CountInDram(index) : 0);
            if (context.Now >= context.NextPageReading && granule.HasReadablePages)
            {
                int mapped = table.CountMapped(index), idle = mapped - table.AccessedBits(index).Count(true);
                (granule.Pages.IsFresh, granule.Pages.Mapped, granule.Pages.Idle) = (true, (ushort)mapped, (ushort)idle);
            }
        }
    }

    public int PollTouches(PolicyContext context)
    {
        TimeSpan cost = context.PenaltyOf(region.Tiers[1]);
        if (!region.IsPaged(1) || !_pace.ShouldLook(
            table.Faults, context.Now, coldAfter, context.TolerableSlowdown / cost.TotalSeconds, false, false))
        {
            return 0;
        }

        int total = 0;
        for (int index = 0; index < region.Granules.Length; index++)
        {
            ref Granule granule = ref region.Granules[index];
            _pace.CountLookedAt(granule.Level > 0 ? region.GranuleBytes : 0);
            if (granule.Level > 0 && table.CountInDram(index) - granule.ReturnedPages is > 0 and int touches)
            {
                granule.Touch(Tracker.Role, touches, context.Now);
                granule.Edit(Tracker.Role).ReturnedPages += (ushort)touches;
                total += touches;
            }
        }

        context.Ledger.Charge(Cost.Faults, cost * _pace.Faults, context.Now);
        (context.Faults, context.ToleratedTouches) = (_pace.Faults, _pace.ToleratedFaults);
        return total;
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

    // A move's own touches do not count, but what came to DRAM was wanted there.
    private Reading? ReadBlock(in Block block)
    {
        (long mapped, long used, long huge, bool isDisturbed) = (0, 0, 0, false);
        for (int index = block.Watch.First; index < block.Watch.End; index++)
        {
            ref Granule granule = ref region.Granules[index];
            (int here, int touched) = (table.CountMapped(index), table.AccessedBits(index).Count(true));
            (mapped, used, huge) = (mapped + here, used + touched, huge + (table.IsHuge(index) ? here : 0));
            isDisturbed |= granule.IsDisturbed;
            if (block.IsWatchedWhole)
            {
                granule.Edit(Tracker.Role).WasTouched = granule.IsDisturbed ? granule.Level == 0 : touched > 0;
            }
        }

        return isDisturbed && !block.IsWatchedWhole
            ? null
            : new Reading(mapped * region.PageBytes, used * region.PageBytes, huge * region.PageBytes);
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
