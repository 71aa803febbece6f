using System.Collections.Concurrent;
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

    // Where the page tables cannot be read: the most that mincore has found in each granule before it was paged out.
    private ConcurrentDictionary<long, long>? _usedBytes;

    public Tier Tier => swap.Tier;

    public string? Problem { get; private set; }

    public void Demote(AddressRange range)
    {
        // khugepaged would read swapped pages back in to make a huge page of them.
        if (hasHugePages)
        {
            kernel.Advise(range, Advice.NoHugePage);
        }

        NoteUsed(range);
        kernel.Advise(range, Advice.PageOut);

        // A page that is written to a disk stays in the swap cache, where advice cannot reach it. Mapped again once the
        // write is done, it is clean and has its slot, so paging it out a second time frees it at once.
        for (int pass = 0; pass < FreeingPasses && HasCached(range); pass++)
        {
            Thread.Sleep(1 << pass);
            kernel.AdviseResident(range, Advice.PopulateRead);
            kernel.Advise(range, Advice.PageOut);
        }

        long left = kernel.ResidentBytes(range);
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
        if (hasHugePages && range.Inward(Granule.LiveBytes) is { IsEmpty: false } granules)
        {
            AddressSpace.Collapse(kernel, granules);
        }
    }

    public void Arrange(AddressRange granule, ReadOnlySpan<bool> isFast)
    {
        NoteUsed(granule);

        // The later passes are for the swap cache, as in a demotion. What a fault read ahead is there too.
        for (int pass = 0; pass < FreeingPasses && (pass == 0 || HasCached(granule)); pass++)
        {
            Thread.Sleep(pass == 0 ? 0 : 1 << (pass - 1));
            kernel.AdviseResident(granule, Advice.PopulateRead);
            kernel.Advise(granule, isFast, false, Advice.PageOut);
        }

        kernel.Advise(granule, isFast, true, Advice.PopulateRead);
    }

    public void Reset(AddressRange range)
    {
        foreach (AddressRange granule in (_usedBytes is null ? default : range).CutAt(Granule.LiveBytes))
        {
            _usedBytes!.TryRemove(granule.Start / Granule.LiveBytes, out _);
        }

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
            : Math.Clamp(UsedBytes(range) - residentBytes, 0, Math.Max(0, absent));
    }

    private bool HasCached(AddressRange range) => kernel.ResidentBytes(range) > (kernel.PageMap.MappedBytes(range) ?? 0);

    private void NoteUsed(AddressRange range)
    {
        bool isBlind = kernel.PageMap.MappedBytes(range with { Length = Kernel.PageBytes }) is null;
        foreach (AddressRange granule in (isBlind ? range : default).CutAt(Granule.LiveBytes))
        {
            (_usedBytes ??= [])[granule.Start / Granule.LiveBytes] = Math.Max(UsedBytes(granule), kernel.ResidentBytes(granule));
        }
    }

    private long UsedBytes(AddressRange range)
    {
        long bytes = 0;
        foreach (AddressRange granule in (_usedBytes is null ? default : range).CutAt(Granule.LiveBytes))
        {
            bytes += Math.Min(granule.Length, _usedBytes!.GetValueOrDefault(granule.Start / Granule.LiveBytes));
        }

        return bytes;
    }
}
