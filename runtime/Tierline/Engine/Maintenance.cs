using Tierline.Blocks;
using Tierline.Tiers;

namespace Tierline.Engine;

/// <summary>The work that keeps paged tiers tidy whatever the policy: sweeping strays, and guarding against rewrites.</summary>
internal sealed class Maintenance(
    Model model, Migrator migrator, RewriteGuard guard, CollectionGuard collections, Pauser? pauser, bool sweeps)
{
    // The kernel reads ahead of a fault in DRAM's granules without regard to their demoted neighbours.
    private const int ReadAheadGranules = 8;

    private readonly Queue<MaintenanceTask> _tasks = new();
    private TimeSpan _lastRound;

    public bool HasTasks => _tasks.Count > 0;

    public void BeginRound(List<TrackedBuffer> buffers, TimeSpan now, bool surveysWrites)
    {
        QueueSweeps(buffers, forRoom: false);
        if (surveysWrites)
        {
            guard.Survey(buffers, _tasks);
        }

        foreach (TrackedBuffer buffer in buffers)
        {
            // That would drop what has been read ahead of a collection.
            lock (buffer.MoveGate)
            {
                (collections.Holds(buffer.Region) ? null : buffer.Hierarchy.Storage)?.Tidy();
            }
        }

        _lastRound = now;
    }

    /// <summary>Pages that are watched leave when they are idle, unless their room is needed.</summary>
    public void QueueSweeps(List<TrackedBuffer> buffers, bool forRoom)
    {
        for (int index = 0; index < buffers.Count && sweeps && model.Settings.Enabled; index++)
        {
            QueueSweeps(buffers[index], forRoom);
        }
    }

    public MaintenanceKind DoNext()
    {
        (TrackedBuffer buffer, MaintenanceKind kind, Run run) = _tasks.Dequeue();
        using Lifetime.Use use = buffer.Allocation.TryUse();
        bool isDue = use.IsPinned && !collections.Holds(buffer.Region);
        lock (buffer.MoveGate)
        {
            // Granules may have moved since the task was queued.
            for (Run part; !run.IsEmpty && isDue; run = Run.Between(part.End, run.End))
            {
                Do(buffer, kind, part = buffer.Region.RunAt(run.First, run.End));
            }
        }

        return kind;
    }

    private void Do(TrackedBuffer buffer, MaintenanceKind kind, Run run)
    {
        Granule first = buffer.Region.Granules[run.First];
        AddressRange range = buffer.Region.RangeOf(run);
        switch (first.Level == first.Target ? kind : (MaintenanceKind?)null)
        {
            case MaintenanceKind.Sweep when buffer.Region.IsPaged(first.Level)
                && buffer.Hierarchy.BytesAbove(first.Level, range) > 0:
                if (buffer.Hierarchy.StorageAt(first.Level) is { } storage && storage.NeedsPause(range)
                    && (pauser?.Wait() != TimeSpan.Zero || model.WriteWait > TimeSpan.Zero))
                {
                    storage.EvictClean(range);
                }
                else if (!buffer.Region.Tiers[first.Level].IsDiskSwap || model.WriteWait == TimeSpan.Zero)
                {
                    migrator.Execute(buffer, new Move(run, first.Level, first.Level));
                }

                break;
            case MaintenanceKind.WriteBack:
                buffer.Backing.SharedFile?.TryWriteBack(range);
                break;
            case MaintenanceKind.Detach when first.Level == 0 || buffer.Region.Watches[run.First].IsActive:
                guard.Detach(buffer, run);
                break;
            case MaintenanceKind.DropOriginals:
                buffer.Backing.SharedFile?.DropCache(range);
                break;
        }
    }

    private bool WasDemotedMemoryUsed(Region region)
    {
        for (int index = 0; index < region.Granules.Length; index++)
        {
            if (region.Granules[index].Level > 0 && region.UsageOf(index).LastUsed >= _lastRound)
            {
                return true;
            }
        }

        return false;
    }

    private void QueueSweeps(TrackedBuffer buffer, bool forRoom)
    {
        Region region = buffer.Region;
        var batch = new MaintenanceBatch(buffer, _tasks);

        // What was read ahead and never used is in no page table, so it is looked for everywhere once the scan is over.
        bool isScanned = region.ReadsAhead && WasDemotedMemoryUsed(region);
        bool hasLeftovers = !forRoom && buffer.HasReadAhead && !isScanned;
        buffer.HasReadAhead = isScanned || (buffer.HasReadAhead && forRoom);
        for (Run run = default; run.End < region.Granules.Length;)
        {
            run = region.RunAt(run.End, int.MaxValue);
            for (int index = run.First; index < run.End && region.IsPaged(region.Granules[index].Level); index++)
            {
                bool nearDram = (run.First > 0 && index - run.First < ReadAheadGranules)
                    || (run.End < region.Granules.Length && run.End - index <= ReadAheadGranules);

                // Without a pause, what was written to a detached granule stays, so only new touches are worth a try.
                (Granule granule, Usage usage) = (region.Granules[index], region.UsageOf(index));
                bool isStuck = granule.IsDetached && pauser is null && usage.LastUsed < _lastRound;

                // A scan is about to use what has been read ahead, beyond the last granule that it has read through.
                bool isDue = region.ReadsAhead
                    ? granule.ReturnedPages == region.PagesOf(index)
                        || (granule.ReturnedPages > 0 && usage.LastUsed < _lastRound)
                    : nearDram || (granule.ReturnedPages > 0 && !isStuck);
                if ((isDue && forRoom) || ((isDue || hasLeftovers) && !region.Watches[index].IsActive && !usage.HoldsHeaders))
                {
                    batch.Add(index, MaintenanceKind.Sweep);
                }
            }
        }

        batch.Flush();
    }
}
