using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tracking;

/// <summary>The trackers' own record of a region, which keeps neighbouring runs in mappings of their own.</summary>
/// <remarks>
/// smaps gives one total per mapping. The kernel joins neighbours with equal flags, so every other run is marked with
/// <c>MADV_DONTFORK</c>, which no access ever notices. Memory that a child of <c>fork</c> may need is marked with
/// <c>MADV_RANDOM</c> instead. Its granules on storage need that advice anyway, and are without it only during a reading.
/// </remarks>
internal sealed class Marks
{
    private readonly Kernel _kernel;
    private Mark[] _marks = [];

    // The flag that the fence was last given; null if unknown.
    private bool? _isFenceMarked;

    public Marks(Kernel kernel, Region region)
    {
        (_kernel, Region) = (kernel, region);
        Grow(region.Granules.Length);
    }

    public Region Region { get; }

    public ref Mark this[int index] => ref _marks[index];

    public Span<Mark> this[Run run] => _marks.AsSpan(run.Range);

    /// <summary>Before its region does. A tracker that still has the old array loses a mark, until the next reading.</summary>
    public void Grow(int granules)
    {
        Mark[] marks = new Mark[granules];
        _marks.CopyTo(marks, 0);
        marks.AsSpan(_marks.Length).Fill(new Mark { IsMarked = false });
        _marks = marks;
    }

    /// <remarks>A mark that <paramref name="isBrief"/> is for one reading, and is set on storage too.</remarks>
    public void Set(Run run, bool marked, bool isBrief = false)
    {
        bool differs = isBrief && Region.IsInherited;
        foreach (ref readonly Mark mark in this[run])
        {
            differs |= mark.IsMarked != marked;
        }

        for (Run part; differs && !run.IsEmpty; run = Run.Between(part.End, run.End))
        {
            part = Region.IsInherited ? Region.RunAt(run.First, run.End) : run;
            bool isRandom = IsLeftToMover(part.First) && !isBrief;
            Errno error = _kernel.Advise(Region.RangeOf(part), isRandom ? Advice.Random : AdviceFor(marked));
            Record(part, error == Errno.None && !(isBrief && Region.IsInherited) ? marked : null);
        }
    }

    public void SetFence(bool marked)
    {
        if (!Region.Fence.IsEmpty && _isFenceMarked != marked)
        {
            Errno error = _kernel.Advise(Region.Fence, AdviceFor(marked));
            _isFenceMarked = error == Errno.None ? marked : null;
        }
    }

    /// <summary>
    /// Marks pages for a moment, as far as they are the region's or its fence. <see cref="Restore"/> must follow.
    /// </summary>
    public void SetRange(AddressRange range, bool marked)
    {
        range = range.Intersect(AddressRange.Between(Region.Range.Start, Math.Max(Region.Range.End, Region.Fence.End)));
        if (!range.IsEmpty)
        {
            _kernel.Advise(range, AdviceFor(marked));
        }
    }

    /// <summary>Undoes <see cref="SetRange"/> in a granule and beside it, as far as arming the region will not.</summary>
    public void Restore(int granule)
    {
        _isFenceMarked = null;
        for (int index = Math.Max(0, granule - 1); index < Math.Min(Region.Granules.Length, granule + 2); index++)
        {
            this[index].IsMarked = null;
            if (IsLeftToMover(index))
            {
                _kernel.Advise(Region.RangeOf(index), Advice.Random);
            }
        }
    }

    /// <summary>Has every mark set again at the next chance.</summary>
    public void Forget()
    {
        Record(Region.All, null);
        _isFenceMarked = null;
    }

    private bool IsLeftToMover(int granule) =>
        Region.IsInherited && Region.Tiers[Region.Granules[granule].Level].Kind == TierKind.Storage;

    private Advice AdviceFor(bool marked) =>
        Region.IsInherited ? (marked ? Advice.Random : Advice.Normal) : (marked ? Advice.DontFork : Advice.DoFork);

    private void Record(Run run, bool? marked)
    {
        foreach (ref Mark mark in this[run])
        {
            mark.IsMarked = marked;
        }
    }
}
