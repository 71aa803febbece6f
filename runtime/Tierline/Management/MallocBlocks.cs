using Tierline.Platform;
using Tierline.Tiers;

namespace Tierline.Management;

/// <summary>Finds the blocks of glibc's <c>malloc</c> that have mappings of their own.</summary>
/// <remarks>
/// The kernel joins neighbouring mappings, so blocks count only where they tile one from its start, from the end of a thread's
/// stack or up to its end, or three follow each other exactly.
/// </remarks>
internal static class MallocBlocks
{
    // Blocks are looked for this far into a mapping: past a thread's stack.
    private const long FurthestFirstBlock = 9 << 20, SmallestBlock = 64 << 10;

    /// <summary>Whether a range within some blocks that begin at an address is still all blocks.</summary>
    public static bool Cover(ProcessWords memory, long start, AddressRange range) =>
        Chain(memory, start, range.End, limit: long.MaxValue) is [.., var last] && last.Range.End >= range.End;

    /// <summary>Each block is a range of its own.</summary>
    public static List<FoundRange> Find(Kernel kernel, ProcessWords memory, AddressRange area, MemoryMaps maps)
    {
        List<FoundRange> blocks = [];
        Dictionary<long, MapEntry> starts = maps.Overlapping(area).DistinctBy(entry => entry.Range.Start)
            .ToDictionary(entry => entry.Range.Start);
        long stacksEnd = Stacks.EndIn(memory, maps, area);
        for (long at = area.Start, proven = at; area.End - at >= SmallestBlock && at - proven <= FurthestFirstBlock;)
        {
            // A page that was never touched holds no header, and reading it would map it.
            bool mayBeHeader = at == proven || kernel.ResidentBytes(new AddressRange(at, Kernel.PageBytes)) > 0;
            List<FoundRange> chain = mayBeHeader ? Chain(memory, at, area.End, area.End) : [];
            if (chain is [.., var last]
                && (at == proven || last.Range.End == area.End || chain.Count > 2 || at == stacksEnd))
            {
                blocks.AddRange(chain);
                at = proven = last.Range.End;
            }
            else if (starts.TryGetValue(at, out MapEntry entry) && Stacks.HasOwnGuard(memory, entry))
            {
                at = proven = entry.Range.End;
            }
            else
            {
                at += Kernel.PageBytes;
            }
        }

        return blocks;
    }

    /// <summary>Puts small blocks that lie side by side in groups, and each large one in its own.</summary>
    public static List<List<FoundRange>> Group(List<FoundRange> blocks)
    {
        List<List<FoundRange>> groups = [];
        foreach (FoundRange block in blocks)
        {
            bool joins = IsSmall(block) && groups is [.., var last] && IsSmall(last[0]) && last[^1].Range.End == block.Range.Start
                && block.Range.Start - last[0].Range.Start < 16 * Provisioner.MinTieredBytes;
            groups.AddRange(joins ? [] : [[]]);
            groups[^1].Add(block);
        }

        return groups;
    }

    public static bool IsSmall(FoundRange block) => block.Range.Length < Provisioner.MinTieredBytes;

    private static List<FoundRange> Chain(ProcessWords memory, long start, long until, long limit)
    {
        List<FoundRange> chain = [];
        while (start < until && Allocators.ChunkAt(memory, start) is var (mapping, witness) && mapping.Start == start
            && mapping.Length >= SmallestBlock && mapping.End <= limit)
        {
            chain.Add(new FoundRange(mapping, new Owner(RangeKind.MallocBlock, witness)));
            start = mapping.End;
        }

        return chain;
    }
}
