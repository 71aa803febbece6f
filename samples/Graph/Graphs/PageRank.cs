using Tierline;

namespace Graph.Graphs;

/// <summary>PageRank as LDBC Graphalytics defines it.</summary>
/// <remarks>
/// Each of the n vertices starts at 1/n. Then, a fixed number of times: 1. A vertex shares its rank equally among its
/// out-neighbours, or among all vertices if it has none. 2. Its new rank is (1 - damping)/n + damping times what it received.
/// </remarks>
internal static class PageRank
{
    /// <summary>The ranks by vertex number, for the caller to dispose.</summary>
    public static TieredBuffer<double> Run(TieredHeap heap, CsrGraph graph, int iterations, double damping)
    {
        // Every iteration rewrites both. They never turn cold, and a file behind them would be written again and again.
        using TieredBuffer<double> received = heap.Allocate<double>(graph.VertexCount, "received", TierHint.AlwaysFast);
        TieredBuffer<double> ranks = heap.Allocate<double>(graph.VertexCount, "ranks", TierHint.AlwaysFast);
        ranks.AsSpan().Fill(1.0 / graph.VertexCount);
        for (int iteration = 0; iteration < iterations; iteration++)
        {
            Iterate(graph, damping, ranks.AsSpan(), received.AsSpan());
        }

        return ranks;
    }

    private static void Iterate(CsrGraph graph, double damping, Span<double> ranks, Span<double> received)
    {
        received.Clear();
        double dangling = 0;
        for (int vertex = 0; vertex < ranks.Length; vertex++)
        {
            ReadOnlySpan<int> neighbours = graph.NeighboursOf(vertex);
            if (neighbours.IsEmpty)
            {
                dangling += ranks[vertex];
                continue;
            }

            double share = ranks[vertex] / neighbours.Length;
            foreach (int neighbour in neighbours)
            {
                received[neighbour] += share;
            }
        }

        double common = (1 - damping + (damping * dangling)) / ranks.Length;
        for (int vertex = 0; vertex < ranks.Length; vertex++)
        {
            ranks[vertex] = common + (damping * received[vertex]);
        }
    }
}
