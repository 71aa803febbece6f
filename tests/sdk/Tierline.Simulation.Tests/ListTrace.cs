namespace Tierline.Simulation.Tests;

/// <summary>A trace held in memory.</summary>
internal sealed class ListTrace : ITrace
{
    private readonly int[] _indexes;

    public ListTrace(IEnumerable<int> pages)
    {
        int[] all = [.. pages], distinct = [.. all.Distinct().Order()];
        Pages = [.. distinct.Select(page => (ulong)page)];
        _indexes = Array.ConvertAll(all, page => Array.BinarySearch(distinct, page));
    }

    public long Accesses => _indexes.Length;

    public IReadOnlyList<ulong> Pages { get; }

    public TimeSpan? Duration => null;

    public bool PrefersHugePages => false;

    /// <summary>Touches every page once, and then draws from a function of the access's number and a seeded generator.</summary>
    public static ListTrace Loaded(int pages, int accesses, Func<int, Random, int> draw)
    {
        var random = new Random(1);
        return new ListTrace(
            Enumerable.Range(0, pages).Concat(Enumerable.Range(0, accesses).Select(index => draw(index, random))));
    }

    public ITraceCursor Open() => new Cursor(_indexes);

    public void Dispose()
    {
    }

    private sealed class Cursor(ReadOnlyMemory<int> left) : ITraceCursor
    {
        public int Read(Span<int> pages, Span<long> ticks)
        {
            int count = Math.Min(pages.Length, left.Length);
            left.Span[..count].CopyTo(pages);
            left = left[count..];
            return count;
        }

        public void Dispose()
        {
        }
    }
}
