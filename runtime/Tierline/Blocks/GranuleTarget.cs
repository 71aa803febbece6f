namespace Tierline.Blocks;

/// <summary>The right to write <see cref="GranuleTarget"/>. One type has it.</summary>
internal interface ITargetWriter;

/// <summary>Where a granule is wanted. <see cref="Region"/> writes it, and queues the move.</summary>
internal struct GranuleTarget
{
    /// <summary>If it is split, the pages that stay in DRAM while the others are at <see cref="Granule.Target"/>.</summary>
    public PageMask? Mask;

    /// <summary>Where the policy wants it.</summary>
    public byte Target;

    /// <summary>Its mask has changed, or gone, since its pages were last placed.</summary>
    public bool IsMaskPending;

    /// <summary>Demoted ahead of its block, as a test of whether the block is used.</summary>
    public bool IsCanary;
}
