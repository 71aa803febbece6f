using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Tiers;
using Tierline.Tracking;

namespace Tierline.Engine;

/// <summary>
/// Does what the policy asks of each <see cref="PageWatch"/>: begins and ends it, and finds the pages of a trim.
/// </summary>
internal sealed class PageWatcher(Kernel kernel, Smaps smaps, Model model)
{
    // Their masks are 512 bytes each, and wait for the mover, so the next batch is read only when that has caught up.
    private const int TrimsAtOnce = 64;

    private readonly PageTracker _tracker = new(kernel, smaps);
    private readonly PageProbe _probe = new(kernel, smaps);
    private readonly List<(Region Region, int Index)> _batch = [];

    /// <summary>Whether a trim may be waiting.</summary>
    public bool HasTrims { get; private set; }

    public long Read(List<Region> regions) => _tracker.Read(regions);

    /// <summary>Callers hold a pin.</summary>
    public void Arm(TrackedBuffer buffer, int fullCollections)
    {
        Region region = buffer.Region;
        for (int index = 0; index < region.Granules.Length; index++)
        {
            if (region.Granules[index].Pages.State is PageWatchState.Starting or PageWatchState.Ending)
            {
                Turn(buffer, index);
            }

            if (region.Granules[index].Pages.State == PageWatchState.Running)
            {
                HasTrims |= region.Granules[index].Pages.WantsTrim;
                _tracker.Arm(region, index, model.Now, fullCollections);
            }
        }
    }

    /// <summary>Turns a batch of trims into moves. Callers hold a pin on each buffer, and arm them again.</summary>
    public void SplitSome(List<TrackedBuffer> buffers)
    {
        _batch.Clear();
        foreach (Region region in buffers.Select(static buffer => buffer.Region))
        {
            for (int index = 0; index < region.Granules.Length && _batch.Count < TrimsAtOnce; index++)
            {
                if (region.Granules[index].Pages.WantsTrim && !TryTrimWhole(region, index))
                {
                    _batch.Add((region, index));
                }
            }
        }

        PageMask[] masks = _probe.Read(_batch);
        lock (model.Gate)
        {
            for (int next = 0; next < masks.Length; next++)
            {
                _batch[next].Region.Trim(_batch[next].Index, masks[next]);
            }
        }

        HasTrims = _batch.Count == TrimsAtOnce;
        _batch.Clear();
    }

    private bool TryTrimWhole(Region region, int index)
    {
        lock (model.Gate)
        {
            return region.TryTrimWhole(index);
        }
    }

    private void Turn(TrackedBuffer buffer, int index)
    {
        Region region = buffer.Region;
        lock (buffer.MoveGate)
        {
            (PageWatchState state, int level) = (region.Granules[index].Pages.State, region.Granules[index].Level);
            if (level == 0 && state == PageWatchState.Starting)
            {
                buffer.Hierarchy.MapByPages(region.RangeOf(index));
            }
            else if (level == 0 && state == PageWatchState.Ending)
            {
                buffer.Hierarchy.MapWhole(region.RangeOf(index));
            }

            lock (model.Gate)
            {
                ref Granule granule = ref region.Granules[index];
                granule.Pages.State = state == PageWatchState.Starting ? PageWatchState.Running : PageWatchState.None;
                granule.Edit(Mover.Role).IsShattered = level == 0 ? state == PageWatchState.Starting : granule.IsShattered;
                granule.Disturb();
            }
        }
    }
}
