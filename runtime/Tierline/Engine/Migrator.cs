using Tierline.Blocks;
using Tierline.Diagnostics;
using Tierline.Platform;
using Tierline.Tiers;

namespace Tierline.Engine;

/// <summary>Makes one move, asks the kernel what came of it, and records that. Callers hold a pin and the move gate.</summary>
internal sealed class Migrator(Model model, Restorer restorer, HeapFaults faults)
{
    /// <summary>16 MiB: enough to keep a disk busy, and short enough for a promotion to wait behind.</summary>
    public const int SliceGranules = 8;

    private const int MaxRetryDoublings = 5;

    /// <summary>Returns the bytes that the kernel says have moved.</summary>
    public long Execute(TrackedBuffer buffer, Move move)
    {
        Span<bool> mask = stackalloc bool[buffer.Region.PagesPerGranule];
        PageMask? split;
        lock (model.Gate)
        {
            if (move.To > 0 && !model.Settings.Enabled)
            {
                for (int index = move.Run.First; index < move.Run.End; index++)
                {
                    GiveUp(buffer, index, failures: 0);
                }

                return 0;
            }

            split = buffer.Region.Granules[move.Run.First].Mask;
            split?.Pages.CopyTo(mask);
            for (int index = move.Run.First; index < move.Run.End; index++)
            {
                buffer.Placements[index].IsMaskPending = false;
            }
        }

        return split is not null && move.To > 0 ? Arrange(buffer, move, mask)
            : move.IsPromotion ? Promote(buffer, move)
            : Demote(buffer, move);
    }

    private long Arrange(TrackedBuffer buffer, Move move, ReadOnlySpan<bool> mask)
    {
        (Region region, TierHierarchy hierarchy, int index) = (buffer.Region, buffer.Hierarchy, move.Run.First);
        AddressRange range = region.RangeOf(index);
        ReadOnlySpan<bool> isFast = mask.Slice(region.PageAt(range.Start) % region.PagesPerGranule, region.PagesOf(index));
        long before = hierarchy.BytesAbove(1, range), wanted = (long)isFast.Count(true) * Kernel.PageBytes;
        if (move.From == 0 && hierarchy.IsTooSparse(range, before))
        {
            lock (model.Gate)
            {
                GiveUp(buffer, index, MaxRetryDoublings);
            }

            return 0;
        }

        hierarchy.StorageAt(move.To)?.PrepareSplits(range, isFast, region.RangeOf(SplitsFrom(region, index)));
        hierarchy.Shatter(range);
        buffer.Placements[index].IsShattered = true;
        hierarchy[move.To].Arrange(range, isFast);

        long after = hierarchy.BytesAbove(1, range), moved = hierarchy.ConfirmsMoves ? Math.Abs(after - before) : 0;
        bool arrived = after - wanted <= (range.Length - wanted) / 2 || move.From == move.To;
        if (!arrived)
        {
            hierarchy[move.To].Reset(range);
        }

        Record(buffer, index, move.To, arrived, after);
        Count(buffer, move, isPromotion: after > before, moved, failed: !arrived);
        return moved;
    }

    // One write to the disk and one pause serve several granules.
    private static Run SplitsFrom(Region region, int first)
    {
        int end = first + 1;
        while (end < Math.Min(region.Granules.Length, first + SliceGranules)
            && region.Granules[end] is { Mask: not null, IsMaskPending: true } next && next.Target == region.LowestLevel)
        {
            end++;
        }

        return Run.Between(first, end);
    }

    private long Promote(TrackedBuffer buffer, Move move)
    {
        (Region region, TierHierarchy hierarchy) = (buffer.Region, buffer.Hierarchy);
        AddressRange range = region.RangeOf(move.Run);
        long before = hierarchy.BytesAbove(1, range), after = 0;
        if (move.To == 0 || region.IsPaged(move.From))
        {
            hierarchy.Promote(move.From, range, Following(region, move));
        }

        // A node that is only faster than where the memory was is reached like any other.
        if (move.To > 0)
        {
            hierarchy[move.To].Demote(range);
        }

        Span<int> levels = stackalloc int[move.Run.Count];
        Span<long> bytes = stackalloc long[region.Tiers.Length];
        for (int offset = 0; offset < levels.Length; offset++)
        {
            ref Granule granule = ref buffer.Placements[move.Run.First + offset];
            if (granule.IsShattered && move.To == 0)
            {
                hierarchy.Collapse(region.RangeOf(move.Run.First + offset));
                granule.IsShattered = false;
            }

            hierarchy.Measure(region.RangeOf(move.Run.First + offset), bytes);
            after += bytes[0];

            // What a paged tier still holds is now faulted in like any other memory; what a node holds stays slow.
            for (int level = 1; level < bytes.Length; level++)
            {
                levels[offset] = !region.IsPaged(level) && bytes[level] > bytes[levels[offset]] ? level : levels[offset];
            }
        }

        lock (model.Gate)
        {
            for (int offset = 0; offset < levels.Length; offset++)
            {
                int index = move.Run.First + offset, failures = region.Granules[index].Failures;
                buffer.Marks[index].Disturb();
                long pages = levels[offset] == 0 ? region.RangeOf(index).Length / Kernel.PageBytes : 0;
                buffer.Placements.Arrive(index, levels[offset], model.Now, pages);

                // The GC's small pages gain little by being anonymous, and would have to be written again to leave.
                if (levels[offset] == 0 && !region.IsReadByGc
                    && hierarchy.Storage?.File?.StateOf(region.RangeOf(index)) == GranuleState.Private)
                {
                    restorer.Add(buffer, index);
                }

                if (levels[offset] != move.To && levels[offset] > 0)
                {
                    GiveUp(buffer, index, failures + 1);
                }
            }
        }

        long moved = hierarchy.ConfirmsMoves ? Math.Max(0, after - before) : 0;
        Count(buffer, move, isPromotion: true, moved, failed: levels.ContainsAnyExcept(move.To));
        return moved;
    }

    private static AddressRange Following(Region region, Move move) =>
        move.Run.End < region.Granules.Length && region.Granules[move.Run.End] is { Target: 0 } next && next.Level == move.From
            ? region.RangeOf(region.RunAt(move.Run.End, move.Run.End + SliceGranules))
            : default;

    private long Demote(TrackedBuffer buffer, Move move)
    {
        (Region region, TierHierarchy hierarchy) = (buffer.Region, buffer.Hierarchy);
        Span<long> before = stackalloc long[move.Run.Count];
        long moved = 0;
        for (int first = 0, offset = 0; offset <= before.Length; offset++)
        {
            int index = move.Run.First + offset;
            if (offset < before.Length)
            {
                before[offset] = hierarchy.BytesAbove(move.To, region.RangeOf(index));
                if (move.From > 0 || (before[offset] > 0
                    ? !hierarchy.IsTooSparse(region.RangeOf(index), before[offset])
                    : !hierarchy.IsUntouched(region.RangeOf(index))))
                {
                    continue;
                }

                // Memory that was never touched has nothing to give, and would be slow to fill once demoted.
                lock (model.Gate)
                {
                    GiveUp(buffer, index, failures: 0);
                }
            }

            if (offset > first)
            {
                moved += DemoteUsed(
                    buffer, move with { Run = Run.Between(move.Run.First + first, index) }, before[first..offset]);
            }

            first = offset + 1;
        }

        return moved;
    }

    private long DemoteUsed(TrackedBuffer buffer, Move move, ReadOnlySpan<long> before)
    {
        (Region region, TierHierarchy hierarchy) = (buffer.Region, buffer.Hierarchy);
        hierarchy[move.To].Demote(region.RangeOf(move.Run));
        long moved = 0;
        bool failed = false;
        for (int offset = 0; offset < before.Length; offset++)
        {
            int index = move.Run.First + offset;
            AddressRange range = region.RangeOf(index);
            long left = hierarchy.BytesAbove(move.To, range);
            moved += hierarchy.ConfirmsMoves ? Math.Max(0, before[offset] - left) : 0;

            // A few pages are always lost to a racing touch. A granule counts as being where most of it is.
            bool arrived = left <= range.Length / 2 || move.From == move.To;
            if (!arrived)
            {
                hierarchy[move.To].Reset(range);
            }

            failed |= !arrived;
            Record(buffer, index, move.To, arrived, left);
        }

        Count(buffer, move, isPromotion: false, moved, failed);
        return moved;
    }

    private void Count(TrackedBuffer buffer, Move move, bool isPromotion, long bytes, bool failed)
    {
        lock (model.Gate)
        {
            model.Counters.Add(isPromotion, bytes, failed);
        }

        Tier[] tiers = buffer.Region.Tiers;
        if (!isPromotion && move.To > 0)
        {
            faults.NoteDemotion(buffer.Allocation, tiers[move.To], bytes, failed);
            model.ChargeWrites(tiers[move.To].IsDiskSwap ? bytes : 0);
        }

        TierlineEventSource.Log.Moved(buffer.Allocation, tiers[move.From], tiers[move.To], isPromotion, bytes, failed);
    }

    private void Record(TrackedBuffer buffer, int index, int level, bool arrived, long bytesLeft)
    {
        Region region = buffer.Region;
        lock (model.Gate)
        {
            ref Granule granule = ref buffer.Placements[index];
            buffer.Marks[index].Disturb();
            granule.IsDetached &= buffer.Backing.HasDetached(region.RangeOf(index));
            if (arrived)
            {
                buffer.Placements.Arrive(index, level, model.Now, bytesLeft / Kernel.PageBytes);
                model.HasPagedMemory |= region.IsPaged(level);

                // The mask of a trim is for that one move. What it has kept is in the kernel's page tables.
                granule.Mask = region.Watches[index].IsActive && !granule.IsMaskPending ? null : granule.Mask;
            }
            else if (level < region.LowestLevel && granule.Target == level && granule is { IsCanary: false, Mask: null })
            {
                region.SetTarget(new Run(index, 1), level + 1);
            }
            else
            {
                // What stands in the way of a pause is found at little cost, and may be gone at any time.
                GiveUp(buffer, index, buffer.Hierarchy.Storage is { IsObstructed: true } ? 1 : granule.Failures + 1);
            }
        }
    }

    private void GiveUp(TrackedBuffer buffer, int index, int failures)
    {
        ref Granule granule = ref buffer.Placements[index];
        granule.Failures = (byte)Math.Min(failures, MaxRetryDoublings + 1);
        granule.RetryAt = model.Now + (model.Settings.MaintenanceInterval * (1 << Math.Max(0, granule.Failures - 1)));
        buffer.Region.SetTarget(new Run(index, 1), granule.Level);
        granule.IsMaskPending = false;
    }
}
