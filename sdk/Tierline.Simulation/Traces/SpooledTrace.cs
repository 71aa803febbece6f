namespace Tierline.Simulation.Traces;

/// <summary>
/// Replays what <see cref="TraceBuilder"/> spooled. Without times, an access is one word: its page's id. With times, a run
/// is four: its first page's id, its length, and the high and low halves of its ticks.
/// </summary>
internal sealed class SpooledTrace(Spool spool, int[] indexOfId, long runs) : ITrace
{
    public required long Accesses { get; init; }

    public required IReadOnlyList<ulong> Pages { get; init; }

    public required TimeSpan? Duration { get; init; }

    public bool PrefersHugePages => false;

    public ITraceCursor Open() => runs > 0 ? new RunCursor(spool, indexOfId, runs) : new PageCursor(spool, indexOfId, Accesses);

    public void Dispose() => spool.Dispose();

    private sealed class PageCursor(Spool spool, int[] indexOfId, long accesses) : ITraceCursor
    {
        private long _position;

        public int Read(Span<int> pages, Span<long> ticks)
        {
            pages = pages[..(int)Math.Min(pages.Length, accesses - _position)];
            spool.Read(_position, pages);
            foreach (ref int page in pages)
            {
                page = indexOfId[page];
            }

            _position += pages.Length;
            return pages.Length;
        }

        public void Dispose()
        {
        }
    }

    private sealed class RunCursor(Spool spool, int[] indexOfId, long runs) : ITraceCursor
    {
        private const int RunWords = 4, BlockRuns = 4096;

        private readonly int[] _block = new int[BlockRuns * RunWords];
        private long _run, _ticks;
        private int _page, _pagesLeft;

        public int Read(Span<int> pages, Span<long> ticks)
        {
            int count = 0;
            for (; count < pages.Length && (_pagesLeft > 0 || NextRun()); count++, _pagesLeft--)
            {
                // Every page of a run is in the trace, so their indexes are as consecutive as their numbers.
                pages[count] = _page++;
                ticks[count] = _ticks;
            }

            return count;
        }

        public void Dispose()
        {
        }

        private bool NextRun()
        {
            if (_run == runs)
            {
                return false;
            }

            int at = (int)(_run % BlockRuns) * RunWords;
            if (at == 0)
            {
                spool.Read(_run * RunWords, _block.AsSpan(0, (int)Math.Min(BlockRuns, runs - _run) * RunWords));
            }

            (_page, _pagesLeft) = (indexOfId[_block[at]], _block[at + 1]);
            _ticks = ((long)_block[at + 2] << 32) | (uint)_block[at + 3];
            _run++;
            return true;
        }
    }
}
