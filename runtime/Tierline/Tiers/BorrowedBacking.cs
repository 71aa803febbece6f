using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>
/// Memory that belongs to the GC or to native code. It is only ever advised and moved, never mapped, read or discarded,
/// so a range that has gone stale costs time and no data.
/// </summary>
internal sealed class BorrowedBacking(Kernel? kernel, AddressRange contents) : Backing(Interior(contents))
{
    /// <summary>
    /// The last whole page. It is marked unlike the granule before it, so that the kernel does not join that granule's
    /// mapping to whatever lies beyond. The first whole page does the same by never being marked.
    /// </summary>
    public AddressRange Fence => new(Range.End, Kernel.PageBytes);

    public bool IsReadByGc { get; init; }

    /// <summary>Set once the engine may have changed the range's settings.</summary>
    public Ladder? Ladder { get; set; }

    /// <summary>Set if its owner is freeing it, so that nothing in it is worth bringing back.</summary>
    public bool IsGivenUp { get; set; }

    public override void Release()
    {
        if (Ladder is null)
        {
            return;
        }

        // Swapped pages come back by themselves; pages on a slow node would stay there under their next user.
        Ladder.Promote(IsGivenUp ? 0 : Ladder.Tiers.Count(tier => tier.Kind == TierKind.Numa), Range);
        Ladder.Reset(Range);
        kernel?.Advise(AddressRange.Between(Range.Start, Fence.End), Advice.DoFork);
    }

    private static AddressRange Interior(AddressRange contents)
    {
        AddressRange pages = contents.Inward(Kernel.PageBytes);
        return AddressRange.Between(pages.Start + Kernel.PageBytes, pages.End - Kernel.PageBytes);
    }
}
