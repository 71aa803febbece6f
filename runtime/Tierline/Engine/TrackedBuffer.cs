using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Tiers;
using Tierline.Tracking;

namespace Tierline.Engine;

/// <summary>An allocation that the engine tracks and moves.</summary>
internal sealed class TrackedBuffer(Allocation allocation, Region region, TierHierarchy hierarchy)
{
    // Beyond the one that every large buffer has.
    private int _chargedMappings;

    public Allocation Allocation { get; } = allocation;

    public Region Region { get; } = region;

    public TierHierarchy Hierarchy { get; } = hierarchy;

    public AccessorSamples Samples { get; } = new();

    /// <summary>One entry a granule, for the engine's thread alone.</summary>
    public RewriteGuard.History[] WriteHistory { get; set; } = [];

    /// <summary>Whether the kernel may have read ahead into demoted granules. For the engine's thread alone.</summary>
    public bool HasReadAhead { get; set; }

    public WriteAllowance.Account Writes { get; } = new();

    /// <summary>Held for each move, detachment and discard, which must not overlap. Taken before the model's lock.</summary>
    public Lock MoveGate { get; } = new();

    /// <summary>Brings the process's count of mappings up to date. Call it under the model's lock.</summary>
    public void ChargeMappings()
    {
        int mappings = Allocation.IsClosed ? 0 : Region.CountMappings() - 1;
        MappingBudget.Charge(mappings - _chargedMappings);
        _chargedMappings = mappings;
    }
}
