using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>
/// Memory that belongs to the GC or to native code. It is advised, moved, and in a pause given a mapping with the same
/// bytes. It is never discarded or touched, so a range that has gone stale costs time and no data.
/// </summary>
internal sealed class BorrowedBacking(Kernel? kernel, AddressRange contents) : Backing(Interior(contents))
{
    private const long RestoredAtOnceBytes = 16 << 20;

    private bool _isSwapBound;

    public override bool IsBorrowed => true;

    /// <summary>
    /// The last whole page. It is marked unlike the granule before it, so that the kernel does not join that granule's
    /// mapping to whatever lies beyond. The first whole page does the same by never being marked. It also stays anonymous, so
    /// that <c>realloc</c> finds several mappings and copies, where it would have grown a file's mapping past the data.
    /// </summary>
    public override AddressRange Fence => new(Range.End, Kernel.PageBytes);

    /// <summary>Set once the engine may have changed the range's settings.</summary>
    public TierHierarchy? Hierarchy { get; set; }

    public void BindToSwap()
    {
        _isSwapBound = true;
        ProcessWide.Current.Totals.AddSwapBound(Range.Length);
    }

    public override void Release()
    {
        ProcessWide.Current.Totals.AddSwapBound(_isSwapBound ? -Range.Length : 0);
        if (Hierarchy is null)
        {
            return;
        }

        foreach (AddressRange slice in (IsWantedAsOwn ? Range : default).CutAt(RestoredAtOnceBytes))
        {
            Hierarchy.Storage?.CopyIn(slice);
        }

        // Swapped pages come back by themselves; pages on a slow node would stay there under their next user. The next full
        // collection would have to fault in what is no longer read ahead of it.
        int from = Owner?.IsReadAhead == true ? Hierarchy.Tiers.Length - 1
            : IsGivenUp ? 0
            : Hierarchy.Tiers.Count(tier => tier.Kind == TierKind.Numa);
        Hierarchy.Promote(from, Range);

        // What a survey of the process found stays in its file.
        foreach (AddressRange slice in (IsGivenUp || IsOwnerGone || Owner?.Space is not null ? default : Range)
            .CutAt(RestoredAtOnceBytes))
        {
            Hierarchy.Storage?.Promote(slice);
            Hierarchy.Storage?.Restore(slice);
        }

        Hierarchy.Reset(Range);
        Hierarchy.Storage?.Dispose();
        kernel?.Advise(AddressRange.Between(Range.Start, Fence.End), Advice.Normal);
    }

    private static AddressRange Interior(AddressRange contents)
    {
        AddressRange pages = contents.Inward(Kernel.PageBytes);
        return AddressRange.Between(pages.Start + Kernel.PageBytes, pages.End - Kernel.PageBytes);
    }
}
