using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>Moves anonymous granules to and from the kernel's swap space.</summary>
/// <param name="kernel">The system calls.</param>
/// <param name="swap">The swap space.</param>
/// <param name="hasHugePages">Whether the memory gets huge pages while it is in DRAM.</param>
internal sealed class SwapMover(Kernel kernel, SwapTier swap, bool hasHugePages) : IMover
{
    private const int FreeingPasses = 6;

    public Tier Tier => swap.Tier;

    public string? Problem { get; private set; }

    public void Demote(AddressRange range)
    {
        // khugepaged would read swapped pages back in to make a huge page of them.
        if (hasHugePages)
        {
            kernel.Advise(range, Advice.NoHugePage);
        }

        kernel.Advise(range, Advice.PageOut);
        long left = kernel.ResidentBytes(range);

        // A page that is written to a disk stays in the swap cache, where advice cannot reach it. Mapped again once the
        // write is done, it is clean and has its slot, so paging it out a second time frees it at once.
        for (int pass = 0; pass < FreeingPasses && left > kernel.PageMap.MappedBytes(range); pass++)
        {
            Thread.Sleep(1 << pass);
            kernel.AdviseResident(range, Advice.PopulateRead);
            kernel.Advise(range, Advice.PageOut);
            left = kernel.ResidentBytes(range);
        }

        Problem = left > range.Length / 2 ? "swap did not take the last move: it is full or slow, or the pages are locked" : null;
    }

    public void Promote(AddressRange range)
    {
        // zram is read on the spot, and frees its own copy only if the page does not pass through the swap cache.
        if (!swap.IsZram)
        {
            kernel.Advise(range, Advice.WillNeed);
        }

        kernel.Advise(range, Advice.PopulateRead);
        Reset(range);
        if (hasHugePages && swap.MayCollapse && range.Inward(Granule.LiveBytes) is { IsEmpty: false } granules)
        {
            kernel.Advise(granules, Advice.Collapse);
        }
    }

    public void Arrange(AddressRange granule, ReadOnlySpan<bool> isFast)
    {
        // The later passes are for the swap cache, as in a demotion. What a fault read ahead is there too.
        for (int pass = 0; pass < FreeingPasses && (pass == 0 || HasCached(granule)); pass++)
        {
            Thread.Sleep(pass == 0 ? 0 : 1 << (pass - 1));
            kernel.AdviseResident(granule, Advice.PopulateRead);
            kernel.Advise(granule, isFast, false, Advice.PageOut);
        }

        kernel.Advise(granule, isFast, true, Advice.PopulateRead);
    }

    private bool HasCached(AddressRange range) => kernel.ResidentBytes(range) > kernel.PageMap.MappedBytes(range);

    public void Reset(AddressRange range)
    {
        if (hasHugePages)
        {
            AddressSpace.AdviseHuge(kernel, range);
        }
    }

    // Pages in the swap cache have a slot and are still in memory.
    public long BytesHeld(AddressRange range, long residentBytes)
    {
        AddressRange pages = range.Outward(Kernel.PageBytes);
        long absent = range.Length - residentBytes;
        return absent > 0 && kernel.PageMap.SwappedBytes(pages) is { } swapped && kernel.PageMap.MappedBytes(pages) is { } mapped
            ? Math.Clamp(swapped - Math.Max(0, residentBytes - mapped), 0, absent)
            : 0;
    }
}
