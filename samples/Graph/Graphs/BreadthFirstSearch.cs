using Tierline;

namespace Graph.Graphs;

/// <summary>Breadth-first search as LDBC Graphalytics defines it: the fewest edges from a source to each vertex.</summary>
internal static class BreadthFirstSearch
{
    public const long Unreachable = long.MaxValue;

    /// <summary>The depths by vertex number, for the caller to dispose.</summary>
    public static TieredBuffer<long> Run(TieredHeap heap, CsrGraph graph, int source)
    {
        // Both are busy for as long as they live, so a slow tier has nothing to offer them.
        using TieredBuffer<int> queue = heap.Allocate<int>(graph.VertexCount, "queue", TierHint.AlwaysFast);
        TieredBuffer<long> depths = heap.Allocate<long>(graph.VertexCount, "depths", TierHint.AlwaysFast);
        Search(graph, source, depths.AsSpan(), queue.AsSpan());
        return depths;
    }

    private static void Search(CsrGraph graph, int source, Span<long> depths, Span<int> queue)
    {
        depths.Fill(Unreachable);
        (depths[source], queue[0]) = (0, source);
        for (int head = 0, tail = 1; head < tail; head++)
        {
            long depth = depths[queue[head]] + 1;
            foreach (int neighbour in graph.NeighboursOf(queue[head]))
            {
                if (depths[neighbour] == Unreachable)
                {
                    depths[neighbour] = depth;
                    queue[tail++] = neighbour;
                }
            }
        }
    }
}
