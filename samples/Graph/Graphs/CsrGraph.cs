using Tierline;

namespace Graph.Graphs;

/// <summary>A graph in compressed sparse rows: each vertex's out-neighbours, sorted, one row after another.</summary>
/// <remarks>
/// It is built by a counting sort. 1. Count each row, and add the counts up to where each row ends. 2. Put each edge
/// before its row's end, which leaves the offsets at the starts. 3. Sort each row, and close it up over its duplicates.
/// </remarks>
internal sealed class CsrGraph : IDisposable
{
    // Offsets are long, so there may be more than 2^31 edges. Only one row at a time has to fit a span.
    private readonly TieredBuffer<long> _offsets;
    private readonly TieredBuffer<int> _neighbours;

    public CsrGraph(TieredHeap heap, EdgeList edges, Keep keep = Keep.None)
    {
        VertexCount = edges.Vertices.Count;
        _offsets = heap.Allocate<long>(VertexCount + 1L, "offsets");
        try
        {
            _neighbours = heap.Allocate<int>(FindRowEnds(edges, keep), "neighbours");
        }
        catch
        {
            _offsets.Dispose();
            throw;
        }

        FillRows(edges, keep);
        long kept = SortRows(keep);
        _neighbours.Discard(kept, _neighbours.Length - kept);
        EdgeCount = edges.IsUndirected ? (kept + CountSelfLoops(keep)) / 2 : kept;
        DroppedDuplicates = edges.Count - DroppedSelfLoops - EdgeCount;
    }

    public int VertexCount { get; }

    /// <summary>An undirected edge counts once, although it is in the rows of both its ends.</summary>
    public long EdgeCount { get; }

    public long DroppedDuplicates { get; }

    public long DroppedSelfLoops { get; private set; }

    public ReadOnlySpan<int> NeighboursOf(int vertex) => Row(vertex);

    public void Dispose()
    {
        _offsets.Dispose();
        _neighbours.Dispose();
    }

    private Span<int> Row(int vertex)
    {
        long start = _offsets[vertex];
        return _neighbours.AsSpan(start, (int)(_offsets[vertex + 1] - start));
    }

    private long FindRowEnds(EdgeList edges, Keep keep)
    {
        Span<long> ends = _offsets.AsSpan();
        foreach (ReadOnlyMemory<Edge> chunk in edges.GetChunks())
        {
            foreach ((int source, int target) in chunk.Span)
            {
                if (source == target && !keep.HasFlag(Keep.SelfLoops))
                {
                    DroppedSelfLoops++;
                    continue;
                }

                ends[source]++;
                if (edges.IsUndirected && source != target)
                {
                    ends[target]++;
                }
            }
        }

        long total = 0;
        foreach (ref long end in ends)
        {
            end = total += end <= int.MaxValue
                ? end
                : throw new InputException($"a vertex has more than {int.MaxValue:N0} edges, the limit.");
        }

        return total;
    }

    private void FillRows(EdgeList edges, Keep keep)
    {
        Span<long> ends = _offsets.AsSpan();
        foreach (ReadOnlyMemory<Edge> chunk in edges.GetChunks())
        {
            foreach ((int source, int target) in chunk.Span)
            {
                if (source != target || keep.HasFlag(Keep.SelfLoops))
                {
                    _neighbours[--ends[source]] = target;
                }

                if (edges.IsUndirected && source != target)
                {
                    _neighbours[--ends[target]] = source;
                }
            }
        }
    }

    private long SortRows(Keep keep)
    {
        long kept = 0;
        for (int vertex = 0; vertex < VertexCount; vertex++)
        {
            Span<int> row = Row(vertex);
            row.Sort();
            _offsets[vertex] = kept;
            int previous = -1;
            foreach (int neighbour in row)
            {
                if (neighbour != previous || keep.HasFlag(Keep.Duplicates))
                {
                    _neighbours[kept++] = previous = neighbour;
                }
            }
        }

        return _offsets[VertexCount] = kept;
    }

    private long CountSelfLoops(Keep keep) =>
        keep.HasFlag(Keep.SelfLoops) ? Enumerable.Range(0, VertexCount).Sum(vertex => (long)Row(vertex).Count(vertex)) : 0;
}
