using CsCheck;
using Graph.Graphs;
using Tierline;
using Tierline.Testing;

namespace Graph.Tests;

/// <summary>Random graphs against the definitions, written out on plain lists of arcs.</summary>
public sealed class AlgorithmTests
{
    private static readonly Gen<Case> Cases = Gen.Int[1, 12].SelectMany(count => Gen.Select(
        Gen.Select(Gen.Int[0, count - 1], Gen.Int[0, count - 1], (from, to) => new Edge(from, to)).Array[0, 40],
        Gen.Bool,
        Gen.Int[0, 3],
        (edges, isUndirected, keep) => new Case(count, edges, isUndirected, (Keep)keep)));

    [Fact]
    public void Rows_hold_the_kept_edges_in_order() => Check((c, graph) =>
    {
        Assert.Equal(
            c.Arcs.OrderBy(arc => (arc.Source, arc.Target)),
            Enumerable.Range(0, c.Count).SelectMany(v => graph.NeighboursOf(v).ToArray().Select(n => new Edge(v, n))));
        int loops = c.Keep.HasFlag(Keep.SelfLoops) ? 0 : c.Edges.Count(edge => edge.Source == edge.Target);
        int kept = c.Arcs.Count(arc => !c.IsUndirected || arc.Source <= arc.Target);
        Assert.Equal((kept, loops), (graph.EdgeCount, graph.DroppedSelfLoops));
        Assert.Equal(c.Edges.Length - kept - loops, graph.DroppedDuplicates);
    });

    [Fact]
    public void Ranks_follow_the_definition_and_add_up_to_one() => Check((c, graph) =>
    {
        int[] degrees = [.. Enumerable.Range(0, c.Count).Select(v => c.Arcs.Count(arc => arc.Source == v))];
        double[] expected = [.. degrees.Select(_ => 1.0 / c.Count)];
        for (int iteration = 0; iteration < 3; iteration++)
        {
            double[] old = expected;
            double dangling = old.Where((_, v) => degrees[v] == 0).Sum();
            expected = [.. old.Select((_, v) => (0.3 / c.Count) + (0.7 * dangling / c.Count)
                + (0.7 * c.Arcs.Where(arc => arc.Target == v).Sum(arc => old[arc.Source] / degrees[arc.Source])))];
        }

        using TieredBuffer<double> ranks = PageRank.Run(Small.Heap, graph, iterations: 3, damping: 0.7);

        Assert.Equal(expected, ranks.AsSpan().ToArray(), (a, b) => Math.Abs(a - b) < 1e-12);
        Assert.Equal(1, ranks.AsSpan().ToArray().Sum(), 1e-12);
    });

    [Fact]
    public void Depths_are_the_shortest_paths() => Check((c, graph) =>
    {
        long[] expected = [.. Enumerable.Repeat(9223372036854775807, c.Count - 1), 0];
        foreach (Edge arc in Enumerable.Repeat(c.Arcs, c.Count).SelectMany(arcs => arcs))
        {
            expected[arc.Target] = expected[arc.Source] < expected[arc.Target] ? expected[arc.Source] + 1 : expected[arc.Target];
        }

        using TieredBuffer<long> depths = BreadthFirstSearch.Run(Small.Heap, graph, source: c.Count - 1);

        Assert.Equal(expected, depths.AsSpan().ToArray());
    });

    [Fact]
    public void A_Kronecker_graph_has_the_skew_of_its_quadrants_and_follows_its_seed()
    {
        using EdgeList list = new Kronecker(Scale: 6, EdgeFactor: 1000).Generate(Small.Heap);
        using EdgeList same = new Kronecker(Scale: 6, EdgeFactor: 1000).Generate(Small.Heap);
        using EdgeList other = new Kronecker(Scale: 6, EdgeFactor: 1000, Seed: 2).Generate(Small.Heap);
        Edge[] edges = list.ToArray();

        Assert.Equal((64, 64_000, true), (list.Vertices.Count, edges.Length, list.IsUndirected));
        (int hub, int degree) = edges.CountBy(edge => edge.Source).MaxBy(pair => pair.Value);
        Assert.NotEqual(0, hub);
        Assert.Equal(Math.Pow(0.57 + 0.19, 6), degree / 64e3, 0.006);
        Assert.Equal(Math.Pow(0.57 + 0.19, 6), edges.Count(edge => edge.Target == hub) / 64e3, 0.006);
        Assert.Equal(Math.Pow(0.57 + 0.05, 6), edges.Count(edge => edge.Source == edge.Target) / 64e3, 0.003);
        Assert.Equal(edges, same.ToArray());
        Assert.NotEqual(edges, other.ToArray());
    }

    private static void Check(Action<Case, CsrGraph> property) => Seeded.Check(Cases, 300, c =>
    {
        using EdgeList edges = Small.From(c.Count, c.Edges, c.IsUndirected);
        using var graph = new CsrGraph(Small.Heap, edges, c.Keep);
        property(c, graph);
    });

    private sealed record Case(int Count, Edge[] Edges, bool IsUndirected, Keep Keep)
    {
        public Edge[] Arcs => field ??= Keep.HasFlag(Keep.Duplicates) ? [.. AllArcs] : [.. AllArcs.Distinct()];

        private IEnumerable<Edge> AllArcs => Edges
            .Concat(Edges.Where(edge => IsUndirected && edge.Source != edge.Target).Select(e => new Edge(e.Target, e.Source)))
            .Where(edge => Keep.HasFlag(Keep.SelfLoops) || edge.Source != edge.Target);
    }
}
