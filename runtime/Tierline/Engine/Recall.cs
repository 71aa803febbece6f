using Tierline.Blocks;
using Tierline.Diagnostics;
using Tierline.Platform;

namespace Tierline.Engine;

/// <summary>Brings the memory of a heap that is no longer enabled back in bulk, on the caller's thread.</summary>
internal static class Recall
{
    // Past this share of the limit, turning tiering off could be what ends the process.
    private const double HighestLoad = 0.95;

    /// <summary>Returns why it has left the memory where it is, or null. It ends early if the heap is enabled.</summary>
    public static string? BringBack(HeapCore heap)
    {
        // What is on a slow node counts against the limit already.
        long paged = SnapshotBuilder.Describe(heap).Tiers.Where(tier => tier.Kind is TierKind.Swap or TierKind.Storage)
            .Sum(tier => tier.Bytes);
        MemoryReading memory = heap.Services.ReadLimit();
        long room = Math.Max(0, (long)(memory.LimitBytes * HighestLoad) - memory.UsedBytes);
        if (paged > room)
        {
            return $"{ByteSize.Format(paged)} comes back only as it is touched, since the memory limit has room for "
                + ByteSize.Format(room);
        }

        foreach (Allocation allocation in heap.Allocations.List())
        {
            for (int first = 0; first < allocation.Tracked?.Region.Granules.Length; first += Migrator.SliceGranules)
            {
                using Lifetime.Use use = allocation.TryUse();
                if (use.IsPinned && !heap.Settings.Enabled)
                {
                    BringBackSlice(heap, allocation.Tracked, first);
                }
            }
        }

        return null;
    }

    // The gate waits for a demotion that began while the heap was enabled.
    private static void BringBackSlice(HeapCore heap, TrackedBuffer buffer, int first)
    {
        lock (buffer.MoveGate)
        {
            Region region = buffer.Region;
            var slice = Run.Between(first, Math.Min(first + Migrator.SliceGranules, region.Granules.Length));
            for (Run run = Run.Between(first, first); run.End < slice.End;)
            {
                run = region.RunAt(run.End, slice.End);
                if (region.Granules[run.First].Level > 0)
                {
                    heap.Moves.Prefetch(buffer.Allocation, region.RangeOf(run));
                }
            }

            if (buffer.Hierarchy.Storage is { File.IsShared: false } storage && storage.IsFiled(region.RangeOf(slice)))
            {
                storage.Restore(region.RangeOf(slice));
                storage.File.DropCache(region.RangeOf(slice));
            }

            // The files of a whole process are let go of together, afterwards.
            (slice.End == region.Granules.Length && heap.Space is null ? buffer.Hierarchy.Storage : null)?.Tidy(isUrgent: true);
        }
    }
}
