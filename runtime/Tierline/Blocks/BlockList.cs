using System.Runtime.InteropServices;

namespace Tierline.Blocks;

/// <summary>The blocks of one region: in order, without gaps or overlaps. Only the engine's thread uses it.</summary>
internal sealed class BlockList
{
    /// <summary>The largest P-block in granules: 1 GiB on a live heap (PET §4.1).</summary>
    public const int MaxBlockGranules = 512;

    private readonly List<Block> _blocks = new(capacity: 1);

    /// <summary>Gives the block that two neighbours make, but for its run; false if they stay apart.</summary>
    public delegate bool Joiner<in TState>(TState state, in Block left, in Block right, out Block joined);

    public int Count => _blocks.Count;

    /// <summary>Valid until the next split or merge.</summary>
    public Span<Block> All => CollectionsMarshal.AsSpan(_blocks);

    public ref Block this[int index] => ref All[index];

    /// <summary>Adds P-blocks for the granules that have none yet.</summary>
    public void Cover(int granules, TimeSpan now)
    {
        for (int first = Count == 0 ? 0 : All[^1].Run.End; first < granules; first += MaxBlockGranules)
        {
            _blocks.Add(new Block(new Run(first, Math.Min(MaxBlockGranules, granules - first))) { Since = now, IntervalStart = now });
        }
    }

    /// <summary>Splits a block in two; the second starts at <paramref name="granule"/>.</summary>
    public void SplitAt(int index, int granule)
    {
        Block block = _blocks[index];
        _blocks[index] = block.Part(Run.Between(block.Run.First, granule));
        _blocks.Insert(index + 1, block.Part(Run.Between(granule, block.Run.End)));
    }

    /// <summary>Splits a block into parts of <paramref name="granules"/>, the last perhaps shorter, and counts them.</summary>
    public int SplitEvery(int index, int granules)
    {
        Block block = _blocks[index];
        int parts = (block.Run.Count + granules - 1) / granules, after = Count - index - 1;
        CollectionsMarshal.SetCount(_blocks, Count + parts - 1);
        All.Slice(index + 1, after).CopyTo(All[(index + parts)..]);
        for (int part = 0; part < parts; part++)
        {
            int first = block.Run.First + (part * granules);
            this[index + part] = block.Part(Run.Between(first, Math.Min(first + granules, block.Run.End)));
        }

        return parts;
    }

    /// <summary>Merges the neighbours that <paramref name="join"/> accepts, up to the size of the largest P-block.</summary>
    public void Merge<TState>(TState state, Joiner<TState> join)
    {
        Span<Block> blocks = All;
        int last = 0;
        for (int next = 1; next < blocks.Length; next++)
        {
            var both = Run.Between(blocks[last].Run.First, blocks[next].Run.End);
            if (both.Count <= MaxBlockGranules && join(state, blocks[last], blocks[next], out Block joined))
            {
                bool watched = blocks[last].IsWatchedWhole && blocks[next].IsWatchedWhole;
                blocks[last] = joined with { Run = both, Watch = watched ? both : default, Reading = null };
            }
            else
            {
                blocks[++last] = blocks[next];
            }
        }

        CollectionsMarshal.SetCount(_blocks, Math.Min(last + 1, blocks.Length));
    }
}
