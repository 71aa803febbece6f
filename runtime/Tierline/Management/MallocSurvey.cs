using Tierline.Platform;
using Tierline.Tiers;

namespace Tierline.Management;

/// <summary>
/// Finds the memory of glibc's <c>malloc</c>: its main heap, its arenas, and the blocks with mappings of their own.
/// </summary>
/// <remarks>
/// Nothing is taken that does not prove itself by its headers, so stacks, the runtime's structures and other allocators are
/// not. The kernel joins neighbouring mappings, so blocks count only where they tile one from its start, from the end of a
/// thread's stack or up to its end, or three follow each other exactly.
/// </remarks>
internal sealed class MallocSurvey(Kernel kernel)
{
    // Blocks are looked for this far into a mapping: past a thread's stack.
    private const long FurthestFirstBlock = 9 << 20, SmallestBlock = 64 << 10, UsualStack = 8 << 20;

    // Reading a header makes its page look used, so an area is read again only when its bounds have changed.
    private Dictionary<AddressRange, List<Stretch>> _blocks = [];
    private AddressRange _mainHeap;

    /// <summary>Whether a range within some blocks that begin at an address is still all blocks.</summary>
    public bool IsIntact(long start, AddressRange range)
    {
        using var memory = new ProcessWords(kernel);
        return Chain(memory, start, range.End, limit: long.MaxValue) is [.., var last] && last.Range.End >= range.End;
    }

    /// <param name="memory">The process's memory.</param>
    /// <param name="areas">Its private, writable memory that is not the GC's, with touching mappings joined.</param>
    /// <param name="maps">Its mappings.</param>
    /// <param name="isCurrent">Whether blocks that were found before have not been reported as changed since.</param>
    public List<Stretch> Find(ProcessWords memory, List<AddressRange> areas, MemoryMaps maps, Func<Stretch, bool> isCurrent)
    {
        List<Stretch> found = [];
        Dictionary<AddressRange, List<Stretch>> blocks = [];
        _mainHeap = Stretch.Merge(maps.Entries.Where(entry => entry.Name == "[heap]").Select(entry => entry.Range))
            is [var low, ..] heap
            ? AddressRange.Between(_mainHeap.IsEmpty ? low.Start : Math.Min(_mainHeap.Start, low.Start), heap[^1].End)
            : _mainHeap;
        foreach (AddressRange area in areas)
        {
            if (!area.Intersect(_mainHeap).IsEmpty)
            {
                found.Add(new Stretch(area.Intersect(_mainHeap), StretchKind.MallocHeap));
                continue;
            }

            List<Stretch> heaps = [.. Arenas(memory, area)];
            found.AddRange(heaps);
            foreach (Stretch rest in new Stretch(area, default).Without(Stretch.Merge(heaps.Select(WholeArena))))
            {
                bool isKnown =
                    _blocks.TryGetValue(rest.Range, out List<Stretch>? known) && known.TrueForAll(each => isCurrent(each));
                found.AddRange(blocks[rest.Range] = isKnown ? known! : Blocks(memory, rest.Range, maps));
            }
        }

        _blocks = blocks;
        return found;
    }

    private static AddressRange WholeArena(Stretch heap) => heap.Range with { Length = Allocators.ArenaHeapBytes };

    private static IEnumerable<Stretch> Arenas(ProcessWords memory, AddressRange area)
    {
        // A heap is followed by memory without access, or by the next heap if it is full. So heaps are at an area's end.
        for (long start = AddressRange.AlignDown(area.End - 1, Allocators.ArenaHeapBytes);
            start >= area.Start && Allocators.ArenaHeapAt(memory, start) is var (used, witness);
            start -= Allocators.ArenaHeapBytes)
        {
            yield return new Stretch(used.Intersect(area), StretchKind.MallocHeap, witness);
        }
    }

    private static List<Stretch> Chain(ProcessWords memory, long start, long until, long limit)
    {
        List<Stretch> chain = [];
        while (start < until && Allocators.ChunkAt(memory, start) is var (mapping, witness) && mapping.Start == start
            && mapping.Length >= SmallestBlock && mapping.End <= limit)
        {
            chain.Add(new Stretch(mapping, StretchKind.MallocBlock, witness));
            start = mapping.End;
        }

        return chain;
    }

    private static List<Stretch> JoinSmall(List<Stretch> blocks)
    {
        List<Stretch> joined = [];
        foreach (Stretch block in blocks)
        {
            if (block.Range.Length >= Provisioner.MinTieredBytes)
            {
                joined.Add(block);
            }
            else if (joined is [.., { Kind: StretchKind.MallocBlocks } last] && last.Range.End == block.Range.Start
                && last.Range.Length < 16 * Provisioner.MinTieredBytes)
            {
                joined[^1] = last with { Range = AddressRange.Between(last.Range.Start, block.Range.End) };
            }
            else
            {
                joined.Add(block with { Kind = StretchKind.MallocBlocks });
            }
        }

        return joined;
    }

    // A stack follows a guard page. Before Linux 6.7 it is joined to what comes after it, and only its size tells where it ends.
    private static bool IsEndOfStack(MemoryMaps maps, AddressRange area, long at) =>
        maps.Overlapping(new AddressRange(area.Start - 1, 2)).ToArray() is [{ Access: "---p" } guard, var stack]
        && guard.Range.Length == Kernel.PageBytes && (at == stack.Range.End || at == area.Start + UsualStack);

    // From glibc 2.42 on, with Linux 6.13, a stack's guard page lies within its mapping, and neighbouring stacks share one.
    private static bool IsStacks(ProcessWords memory, MapEntry entry) =>
        entry.IsAnonymous && !memory.TryRead(entry.Range.Start, stackalloc long[1]);

    private List<Stretch> Blocks(ProcessWords memory, AddressRange area, MemoryMaps maps)
    {
        List<Stretch> blocks = [];
        Dictionary<long, MapEntry> starts = maps.Overlapping(area).DistinctBy(entry => entry.Range.Start)
            .ToDictionary(entry => entry.Range.Start);
        for (long at = area.Start, proven = at; area.End - at >= SmallestBlock && at - proven <= FurthestFirstBlock;)
        {
            // A page that was never touched holds no header, and reading it would map it.
            bool mayBeHeader = at == proven || kernel.ResidentBytes(new AddressRange(at, Kernel.PageBytes)) > 0;
            List<Stretch> chain = mayBeHeader ? Chain(memory, at, area.End, area.End) : [];
            if (chain is [.., var last]
                && (at == proven || last.Range.End == area.End || chain.Count > 2 || IsEndOfStack(maps, area, at)))
            {
                blocks.AddRange(chain);
                at = proven = last.Range.End;
            }
            else if (starts.TryGetValue(at, out MapEntry entry) && IsStacks(memory, entry))
            {
                at = proven = entry.Range.End;
            }
            else
            {
                at += Kernel.PageBytes;
            }
        }

        return JoinSmall(blocks);
    }
}
