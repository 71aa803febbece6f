using System.Runtime.InteropServices;

namespace Tierline.Blocks;

/// <summary>The blocks of one region: in order, without gaps or overlaps. Only the engine's thread uses it.</summary>
internal sealed class BlockList
{
    /// <summary>The largest P-block in granules: 1 GiB on a live heap (PET §4.1).</summary>
    public const int MaxBlockGranules = 512;

    private List<Block> _blocks = new(capacity: 1), _next = new(capacity: 1);

    public delegate bool Splitter<in TState>(TState state, in Block block, int granule);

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
            _blocks.Add(
                new Block(new Run(first, Math.Min(MaxBlockGranules, granules - first))) { Since = now, IntervalStart = now });
        }
    }

    /// <summary>Starts a new block at each granule, but a block's first, that <paramref name="isBorder"/> picks.</summary>
    public void Split<TState>(TState state, Splitter<TState> isBorder)
    {
        foreach (ref readonly Block block in All)
        {
            int first = block.Run.First;
            for (int granule = first + 1; granule < block.Run.End; granule++)
            {
                if (isBorder(state, block, granule))
                {
                    _next.Add(block.Part(Run.Between(first, granule)));
                    first = granule;
                }
            }

            _next.Add(first == block.Run.First ? block : block.Part(Run.Between(first, block.Run.End)));
        }

        (_blocks, _next) = (_next, _blocks);
        _next.Clear();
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
            else if (++last != next)
            {
                blocks[last] = blocks[next];
            }
        }

        CollectionsMarshal.SetCount(_blocks, Math.Min(last + 1, blocks.Length));
    }
}
