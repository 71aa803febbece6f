using System.Diagnostics.CodeAnalysis;

namespace Tierline.Blocks;

/// <summary>
/// The unit of placement and of heat: one huge page's worth of a buffer. A level is an index into
/// <see cref="Region.Tiers"/>, where 0 is DRAM.
/// </summary>
/// <remarks>
/// It is four records, each with one writer: trackers observe, the policy judges heat and asks the region for a target, and
/// movers place. <c>Edit</c> gives a caller the record of its role and no other. The few events that cross records are the
/// methods here.
/// </remarks>
internal partial struct Granule
{
    /// <summary>The unit on a live heap.</summary>
    public const long LiveBytes = 2 << 20;

    /// <summary>A request of the policy's, with the tracker's answer, as <see cref="Block.Watch"/> is.</summary>
    public PageWatch Pages;

    private GranuleObservation _observation;
    private GranuleHeat _heat;
    private GranuleTarget _target;
    private GranulePlacement _placement;

    /// <summary>Fresh memory in DRAM.</summary>
    public Granule(TimeSpan now, bool startsCold) =>
        (_heat.LastUsed, _heat.StartsCold, _observation.IsMarked) = (now, startsCold, false);

    public static ushort Add(ushort count, int more) => (ushort)Math.Min(count + more, ushort.MaxValue);

    [UnscopedRef]
    public ref GranuleObservation Edit(IObservationWriter _) => ref _observation;

    [UnscopedRef]
    public ref GranuleHeat Edit(IHeatWriter _) => ref _heat;

    [UnscopedRef]
    public ref GranuleTarget Edit(ITargetWriter _) => ref _target;

    [UnscopedRef]
    public ref GranulePlacement Edit(IPlacementWriter _) => ref _placement;

    /// <summary>A move has ended. What was known of its use on another tier no longer holds.</summary>
    public void Arrive(IPlacementWriter _, int level, TimeSpan now, long pagesInDram)
    {
        if (level != Level)
        {
            (_placement.Level, _placement.MovedAt, _heat.Touches) = ((byte)level, now, 0);
            (_heat.Streak, _heat.AwaitsScan) = (0, false);
            Pages = level == 0 || Mask is null ? new PageWatch { Since = now } : Pages;
        }

        if (level == 0)
        {
            Want(now);
            (_observation.ResidentPages, _heat.HoldsHeaders) = ((ushort)pagesInDram, false);
        }

        _observation.ReturnedPages = (ushort)(level == 0 ? 0 : pagesInDram);
        (_placement.Failures, _placement.RetryAt) = (0, default);
    }

    /// <summary>Its mapping was changed or replaced behind the tracker's back.</summary>
    public void Disturb() => (_observation.IsDisturbed, _observation.IsMarked) = (true, null);

    /// <summary>It is needed in DRAM, whatever was expected of it.</summary>
    public void Want(TimeSpan now) => (_heat.LastUsed, _heat.IsCold, _heat.StartsCold) = (now, false, false);

    /// <summary>The policy has seen it used. If a move passed it over for being empty, it no longer is.</summary>
    public void AllowRetry(IHeatWriter _) => _placement.RetryAt = Failures == 0 ? default : RetryAt;
}
