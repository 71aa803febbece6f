using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tracking;

/// <summary>Counts the idle pages of the granules that have a <see cref="PageWatch"/>.</summary>
internal sealed class PageTracker
{
    private const int GranulesAtOnce = 512;

    private readonly Kernel _kernel;
    private readonly GranuleIsolator _isolator;
    private readonly GranuleIsolator.Reader _note;
    private long _touched;

    public PageTracker(Kernel kernel, Smaps smaps) => (_kernel, _isolator, _note) = (kernel, new(kernel, smaps), Note);

    /// <summary>Gives each running watch a fresh reading. The regions must be armed again afterwards.</summary>
    /// <returns>The pages whose bits the application has had to set again since the last reading.</returns>
    public long Read(List<Region> regions)
    {
        foreach (Region region in regions)
        {
            for (int first = 0, end; first < region.Granules.Length; first = end + (end == first ? 1 : 0))
            {
                for (end = first; end < Math.Min(region.Granules.Length, first + GranulesAtOnce)
                    && region.Granules[end].HasReadablePages;)
                {
                    end++;
                }

                if (end > first)
                {
                    _isolator.Add(region, Run.Between(first, end));
                }
            }
        }

        _touched = 0;
        _isolator.Read(_note);
        return _touched;
    }

    /// <summary>Clears the bits of a granule whose watch begins anew, or whose pages a move has touched.</summary>
    public void Arm(Region region, int index, TimeSpan now, int fullCollections)
    {
        ref Granule granule = ref region.Granules[index];
        if ((granule.Pages.NeedsClear || granule.IsDisturbed) && granule.IsSettled
            && _kernel.Advise(region.RangeOf(index), Advice.Cold) == Errno.None)
        {
            granule.Edit(Tracker.Role).IsDisturbed = false;
            granule.Pages.Restart(now, fullCollections);
        }
    }

    private void Note(Region region, int index, Mapping? mapping)
    {
        ref PageWatch watch = ref region.Granules[index].Pages;
        watch.IsFresh = mapping is not null;
        watch.Mapped = (ushort)(mapping?.ResidentBytes / region.PageBytes ?? watch.Mapped);
        watch.Idle = (ushort)((mapping?.ResidentBytes - mapping?.ReferencedBytes) / region.PageBytes ?? 0);
        _touched += watch.IsFresh ? Math.Clamp((watch.IdleBefore ?? watch.Mapped) - watch.Idle, 0, watch.Used) : 0;
    }
}
