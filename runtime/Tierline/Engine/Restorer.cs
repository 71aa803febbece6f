using Tierline.Blocks;
using Tierline.Tiers;

namespace Tierline.Engine;

/// <summary>
/// Puts hot memory that is a private mapping of a file on anonymous huge pages. That takes pauses, so it follows a promotion or
/// a detachment as the slowdown allows, and neither of those waits for it.
/// </summary>
internal sealed class Restorer(Model model, Pauser? pauser, bool knowsUse)
{
    // Guarded by the model's lock.
    private readonly Dictionary<TrackedBuffer, TimeSpan> _dueAt = [];

    /// <summary>How long a restore that is due has to wait for its pause; null if none is due.</summary>
    public TimeSpan? HeldFor { get; private set; }

    /// <summary>Call it under the model's lock.</summary>
    public void Add(TrackedBuffer buffer, int granule)
    {
        if (pauser is not null)
        {
            buffer.Placements[granule].AwaitsRestore = true;
            _dueAt[buffer] = TimeSpan.Zero;
        }
    }

    /// <summary>Call it under the model's lock.</summary>
    public void Forget(TrackedBuffer buffer) => _dueAt.Remove(buffer);

    /// <summary>Restores one slice, if one is due and a pause can be afforded.</summary>
    public bool TryRestoreOne()
    {
        TrackedBuffer? buffer = FindDue();
        HeldFor = buffer is not null && pauser?.Wait() is { Ticks: > 0 } wait ? wait : null;
        if (buffer is null || HeldFor is not null)
        {
            return false;
        }

        using Lifetime.Use use = buffer.Allocation.TryUse();
        lock (buffer.MoveGate)
        {
            if (Take(buffer, use.IsPinned) is { IsEmpty: false } run)
            {
                Restore(buffer, run);
            }
        }

        return true;
    }

    private TrackedBuffer? FindDue()
    {
        lock (model.Gate)
        {
            foreach ((TrackedBuffer buffer, TimeSpan dueAt) in _dueAt)
            {
                if (dueAt <= model.Now)
                {
                    return buffer;
                }
            }

            return null;
        }
    }

    private Run Take(TrackedBuffer buffer, bool isOpen)
    {
        lock (model.Gate)
        {
            ReadOnlySpan<Granule> granules = buffer.Region.Granules;
            int first = isOpen ? 0 : granules.Length;
            while (first < granules.Length && !IsDue(buffer.Region, first))
            {
                first++;
            }

            if (first == granules.Length)
            {
                _dueAt[buffer] = model.Now + model.Settings.MaintenanceInterval;
                if (!isOpen || !buffer.Region.Any(static granule => granule is { AwaitsRestore: true, Level: 0 }))
                {
                    _dueAt.Remove(buffer);
                }

                return default;
            }

            int end = first;
            while (end < Math.Min(granules.Length, first + Migrator.SliceGranules) && IsDue(buffer.Region, end))
            {
                end++;
            }

            return Run.Between(first, end);
        }
    }

    // What has gone idle meanwhile will soon leave again.
    private bool IsDue(Region region, int index) => region.Granules[index] is { AwaitsRestore: true, Level: 0, Target: 0 }
        && (!knowsUse || model.Now - region.UsageOf(index).LastUsed < model.Settings.ColdAfter / 2);

    private void Restore(TrackedBuffer buffer, Run run)
    {
        AddressRange range = buffer.Region.RangeOf(run);
        bool isDone = buffer.Hierarchy.Storage?.Restore(range) ?? true;
        buffer.Hierarchy.ApplyPageSize(range);
        lock (model.Gate)
        {
            _dueAt[buffer] = isDone ? TimeSpan.Zero : model.Now + model.Settings.MaintenanceInterval;
            for (int index = run.First; index < run.End; index++)
            {
                buffer.Placements[index].AwaitsRestore = !isDone;
                buffer.Marks[index].Disturb();
            }
        }
    }
}
