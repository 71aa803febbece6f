using Tierline;

namespace Graph.Graphs;

/// <summary>The Graph500 generator: 2^scale vertices and edgeFactor times as many undirected edges.</summary>
/// <remarks>
/// 1. For each bit of its ends, an edge picks a quadrant of the adjacency matrix with the chances 0.57, 0.19, 0.19 and 0.05.
/// 2. The vertices are relabelled at random, so that a number says nothing of a degree. The edges are drawn independently,
/// so their order needs no shuffle.
/// </remarks>
internal sealed record Kronecker(int Scale, int EdgeFactor = 16, int Seed = 1)
{
    private const uint A = (uint)(0.57 * uint.MaxValue), AB = (uint)(0.76 * uint.MaxValue), ABC = (uint)(0.95 * uint.MaxValue);

    public EdgeList Generate(TieredHeap heap)
    {
        (int vertexCount, long edgeCount) = (1 << Scale, (long)EdgeFactor << Scale);
        if (vertexCount > Limits.Vertices || edgeCount > Limits.Edges)
        {
            throw new InputException(
                $"the limits are {Limits.Vertices:N0} vertices and {Limits.Edges:N0} edges; lower --scale or --edge-factor.");
        }

        return new EdgeList(heap, edgeCount, isUndirected: true, edges =>
        {
            int[] labels = [.. Enumerable.Range(0, vertexCount)];
            new Random(Seed).Shuffle(labels);
            ulong state = (ulong)Seed;
            while (edges.Length < edgeCount)
            {
                (int source, int target) = Draw(ref state);
                edges.Append(new Edge(labels[source], labels[target]));
            }

            return new VertexIds(firstId: 0, vertexCount);
        });
    }

    private Edge Draw(ref ulong state)
    {
        int source = 0, target = 0;
        for (int bit = 0; bit < Scale; bit++)
        {
            // Knuth's MMIX generator, whose high bits are good. A seeded Random would take most of the run.
            state = (state * 6364136223846793005) + 1442695040888963407;
            uint chance = (uint)(state >> 32);
            int quadrant = (chance >= A ? 1 : 0) + (chance >= AB ? 1 : 0) + (chance >= ABC ? 1 : 0);
            (source, target) = ((source << 1) | (quadrant >> 1), (target << 1) | (quadrant & 1));
        }

        return new Edge(source, target);
    }
}
