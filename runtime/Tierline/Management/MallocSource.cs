using Tierline.Platform;
using Tierline.Tiers;

namespace Tierline.Management;

/// <summary>
/// Finds the memory of glibc's <c>malloc</c>: its main heap, its arenas, and the blocks with mappings of their own. Nothing is
/// taken that does not prove itself by its headers, so stacks, the runtime's structures and other allocators are not.
/// </summary>
internal sealed class MallocSource(Kernel kernel) : ISource
{
    // The runtime takes about this much from malloc for itself, and uses it at moments when the whole program waits.
    private const long RuntimesHeapBytes = 32 << 20;

    // The witnesses of blocks that a mover has found changed.
    private readonly HashSet<Witness> _changed = [];

    // Reading a header makes its page look used, so an area is read again only when its bounds or its witnesses have changed.
    private Dictionary<AddressRange, List<FoundRange>> _blocks = [];
    private AddressRange _mainHeap;
    private bool _isLayoutKnown, _hasLargeHeaps;

    public string? Problem { get; private set; }

    /// <summary>All that the last search found, whether or not it was worth taking.</summary>
    public List<AddressRange> Claimed { get; private set; } = [];

    // A block may have been freed, and another of its size put in its place.
    public bool HasChanged(ProcessWords memory)
    {
        foreach ((_, List<FoundRange> blocks) in _blocks)
        {
            if (blocks.Exists(static block => block.Range.Length >= Outline.NoticedBytes) && !AreCurrent(memory, blocks))
            {
                return true;
            }
        }

        return false;
    }

    public IEnumerable<FoundRange> Find(ProcessWords memory, MemoryMaps maps, List<AddressRange> unclaimed)
    {
        Problem = _isLayoutKnown ? null : Allocators.FindMallocProblem(kernel);
        _isLayoutKnown = Problem is null;
        _mainHeap = maps.Entries.Where(entry => entry.Name == "[heap]").Select(entry => entry.Range).Merge() is [var low, ..] main
            ? AddressRange.Between(_mainHeap.IsEmpty ? low.Start : Math.Min(_mainHeap.Start, low.Start), main[^1].End)
            : _mainHeap;
        List<FoundRange> heaps = [];
        Dictionary<AddressRange, List<FoundRange>> blocks = [];
        foreach (AddressRange area in Allocators.UsesGlibc ? unclaimed : [])
        {
            if (!area.Intersect(_mainHeap).IsEmpty)
            {
                heaps.Add(new FoundRange(area.Intersect(_mainHeap), new Owner(RangeKind.MallocHeap)));
                continue;
            }

            List<FoundRange> arenas = [.. Arenas(memory, area)];
            heaps.AddRange(arenas);
            foreach (AddressRange rest in area.Without(arenas.Select(WholeArena).Merge()))
            {
                blocks[rest] = _blocks.TryGetValue(rest, out List<FoundRange>? known) && AreCurrent(memory, known)
                    ? known
                    : FindAnew(memory, rest, maps);
            }
        }

        lock (_changed)
        {
            _changed.Clear();
        }

        (_blocks, _hasLargeHeaps) = (blocks, _hasLargeHeaps || heaps.Sum(heap => heap.Range.Length) > RuntimesHeapBytes);
        Claimed = [.. heaps.Select(heap => heap.Owner.Witness == default ? heap.Range : WholeArena(heap)),
            .. blocks.Values.SelectMany(each => each).Select(block => block.Range)];
        return blocks.Values.SelectMany(each => each)
            .Where(each => each.Owner.Kind != RangeKind.MallocBlocks || SpillSpace.IsPossible)
            .Concat(_hasLargeHeaps ? heaps : []);
    }

    private static AddressRange WholeArena(FoundRange heap) => heap.Range with { Length = Allocators.ArenaHeapBytes };

    private static IEnumerable<FoundRange> Arenas(ProcessWords memory, AddressRange area)
    {
        // A heap is followed by memory without access, or by the next heap if it is full. So heaps are at an area's end.
        for (long start = AddressRange.AlignDown(area.End - 1, Allocators.ArenaHeapBytes);
            start >= area.Start && Allocators.ArenaHeapAt(memory, start) is var (used, witness);
            start -= Allocators.ArenaHeapBytes)
        {
            yield return new FoundRange(used.Intersect(area), new Owner(RangeKind.MallocHeap, witness));
        }
    }

    // Blocks come and go at the ends of an area. Those in it that are known are not read again, as their headers may be on disk.
    private List<FoundRange> FindAnew(ProcessWords memory, AddressRange area, MemoryMaps maps)
    {
        List<FoundRange> kept = [.. _blocks.Values.SelectMany(each => each)
            .Where(each => !MallocBlocks.IsSmall(each) && area.Contains(each.Range) && AreCurrent(memory, [each]))];
        return [.. kept, .. area.Without(kept.Select(each => each.Range).Merge())
            .SelectMany(rest => MallocBlocks.Group(MallocBlocks.Find(kernel, memory, rest, maps))).Select(Join)];
    }

    private FoundRange Join(List<FoundRange> blocks)
    {
        long[] starts = [.. blocks.Select(block => block.Range.Start)];
        return !MallocBlocks.IsSmall(blocks[0]) ? blocks[0] : new FoundRange(
            AddressRange.Between(starts[0], blocks[^1].Range.End),
            blocks[0].Owner with
            {
                Kind = RangeKind.MallocBlocks,
                IsIntact = (first, range) => IsIntact(first, Array.FindLast(starts, start => start <= range.Start), range),
            });
    }

    // A block's first page is never watched, so reading it again says nothing of heat.
    private bool AreCurrent(ProcessWords memory, List<FoundRange> blocks)
    {
        Span<long> word = [0];
        foreach ((_, (_, Witness witness)) in blocks)
        {
            lock (_changed)
            {
                if (_changed.Contains(witness) || !memory.TryRead(witness.Address, word) || word[0] != witness.Value)
                {
                    return false;
                }
            }
        }

        return true;
    }

    private bool IsIntact(Witness first, long blockStart, AddressRange range)
    {
        using var memory = new ProcessWords(kernel);
        if (MallocBlocks.Cover(memory, blockStart, range))
        {
            return true;
        }

        lock (_changed)
        {
            _changed.Add(first);
        }

        return false;
    }
}
