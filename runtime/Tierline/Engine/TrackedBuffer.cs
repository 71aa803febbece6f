using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Tiers;
using Tierline.Tracking;

namespace Tierline.Engine;

/// <summary>An allocation that the engine tracks and moves.</summary>
internal sealed class TrackedBuffer(Kernel kernel, Allocation allocation, Region region, TierHierarchy hierarchy)
{
    // Beyond the one that every large buffer has.
    private int _chargedMappings;

    public Allocation Allocation { get; } = allocation;

    public Backing Backing => Allocation.Placement.Backing;

    public Region Region { get; } = region;

    public Region.Placements Placements { get; } = new(region);

    public Marks Marks { get; } = new(kernel, region);

    public TierHierarchy Hierarchy { get; } = hierarchy;

    public AccessorSamples Samples { get; } = new();

    /// <summary>One entry a granule, for the engine's thread alone.</summary>
    public RewriteGuard.History[] WriteHistory { get; set; } = [];

    /// <summary>Whether the kernel may have read ahead into demoted granules. For the engine's thread alone.</summary>
    public bool HasReadAhead { get; set; }

    public WriteAllowance.Account Writes { get; } = new();

    /// <summary>Held for each move, detachment and discard, which must not overlap. Taken before the model's lock.</summary>
    public Lock MoveGate { get; } = new();

    /// <summary>Whether its pages outlast their page tables, as those of a shared file do.</summary>
    public bool CanBeUnmapped => Backing.SharedFile is not null;

    /// <summary>Call it under the model's lock.</summary>
    public void Grow(TimeSpan now)
    {
        Marks.Grow(Region.GranulesFor(Backing.TieredRange.Length));
        Region.Grow(Backing.TieredRange.Length, now);
    }

    /// <summary>Gives its demoted granules the advice that <see cref="Region.ReadsAhead"/> asks for.</summary>
    public void ApplyReadAhead()
    {
        if (Hierarchy.Storage is { } storage && Region.IsMappedFile && storage.ReadsAhead != Region.ReadsAhead)
        {
            using Lifetime.Use use = Allocation.TryUse();
            lock (MoveGate)
            {
                storage.SetReadAhead(Region.ReadsAhead, use.IsPinned ? PagedRanges() : []);
            }
        }
    }

    /// <summary>Brings the process's count of mappings up to date. Call it under the model's lock.</summary>
    public void ChargeMappings()
    {
        int mappings = Allocation.IsClosed ? 0 : Region.CountMappings() - 1;
        ProcessWide.Current.Mappings.Charge(mappings - _chargedMappings);
        _chargedMappings = mappings;
    }

    private IEnumerable<AddressRange> PagedRanges()
    {
        for (Run run = default; run.End < Region.Granules.Length;)
        {
            run = Region.RunAt(run.End, int.MaxValue);
            if (Region.IsPaged(Region.Granules[run.First].Level))
            {
                yield return Region.RangeOf(run);
            }
        }
    }
}
