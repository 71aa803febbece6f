using System.Runtime.InteropServices;
using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Tracking;

namespace Tierline.Engine;

/// <summary>
/// Does what the policy asks of each <see cref="PageWatch"/>: begins and ends it, and finds the pages of a trim.
/// </summary>
internal sealed class PageWatcher(Kernel kernel, Smaps smaps, Model model, BitClearer clearer)
{
    // Their masks are 512 bytes each, and wait for the mover, so the next batch is read only when that has caught up.
    private const int TrimsAtOnce = 64;

    private readonly PageProbe _probe = new(kernel, smaps);
    private readonly List<(Marks Marks, int Index, PageMask Used)> _batch = [];
    private readonly List<PageMask> _masks = [];

    /// <summary>Whether a trim may be waiting.</summary>
    public bool HasTrims { get; private set; }

    /// <summary>Callers hold a pin.</summary>
    public void Arm(TrackedBuffer buffer, int fullCollections)
    {
        Region region = buffer.Region;
        for (int index = 0; index < region.Granules.Length; index++)
        {
            if (region.Watches[index].State is PageWatchState.Starting or PageWatchState.Ending)
            {
                Turn(buffer, index);
            }

            if (region.Watches[index].State == PageWatchState.Running)
            {
                HasTrims |= region.Watches[index].WantsTrim;
                clearer.ArmPages(buffer.Marks, index, model.Now, fullCollections);
            }
        }
    }

    /// <summary>Turns a batch of trims into moves. Callers hold a pin on each buffer, and arm them again.</summary>
    public void SplitSome(List<TrackedBuffer> buffers)
    {
        _batch.Clear();
        DropMasksInUse(buffers);
        foreach (TrackedBuffer buffer in buffers)
        {
            Region region = buffer.Region;
            for (int index = 0; index < region.Granules.Length && _batch.Count < TrimsAtOnce; index++)
            {
                if (region.Watches[index].WantsTrim && !TryTrimWhole(region, index))
                {
                    _batch.Add((buffer.Marks, index, NextMask(region)));
                }
            }
        }

        _probe.Read(CollectionsMarshal.AsSpan(_batch));
        lock (model.Gate)
        {
            foreach ((Marks marks, int index, PageMask used) in _batch)
            {
                marks.Region.Trim(index, used);
            }
        }

        HasTrims = _batch.Count == TrimsAtOnce;
        _batch.Clear();
    }

    // A trim's mask is for one move, and then serves the next batch. One whose move has not been made is its granule's to keep.
    private void DropMasksInUse(List<TrackedBuffer> buffers)
    {
        foreach (TrackedBuffer buffer in buffers)
        {
            foreach (ref readonly Granule granule in buffer.Region.Granules)
            {
                if (granule.Mask is { } mask)
                {
                    _masks.Remove(mask);
                }
            }
        }
    }

    private PageMask NextMask(Region region)
    {
        if (_masks.Count == _batch.Count)
        {
            _masks.Add(new PageMask(region.PagesPerGranule, fast: false));
        }

        return _masks[_batch.Count];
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
            (PageWatchState state, int level) = (region.Watches[index].State, region.Granules[index].Level);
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
                ref Granule granule = ref buffer.Placements[index];
                region.Watches[index].State = state == PageWatchState.Starting ? PageWatchState.Running : PageWatchState.None;
                granule.IsShattered = level == 0 ? state == PageWatchState.Starting : granule.IsShattered;
                buffer.Marks[index].Disturb();
            }
        }
    }
}
