using Tierline.Simulation.Traces;

namespace Tierline.Simulation.Workloads;

/// <summary>A loading pass and then a pattern, computed anew for each cursor.</summary>
internal sealed class GeneratedTrace(IPattern pattern, int pageCount, long accesses, SplitMix random) : ITrace
{
    public long Accesses => accesses;

    public IReadOnlyList<ulong> Pages { get; } = Enumerable.Range(0, pageCount).Select(page => (ulong)page).ToArray();

    public TimeSpan? Duration => null;

    public bool PrefersHugePages { get; init; }

    public ITraceCursor Open() => new Cursor(pattern, Pages.Count, accesses, random);

    public void Dispose()
    {
    }

    private sealed class Cursor(IPattern pattern, int pageCount, long accesses, SplitMix random) : ITraceCursor
    {
        private long _position;

        public int Read(Span<int> pages, Span<long> ticks)
        {
            int count = (int)Math.Min(pages.Length, accesses - _position);
            for (int index = 0; index < count; index++, _position++)
            {
                pages[index] = _position < pageCount ? (int)_position : pattern.PageAt(_position - pageCount, ref random);
            }

            return count;
        }

        public void Dispose()
        {
        }
    }
}
