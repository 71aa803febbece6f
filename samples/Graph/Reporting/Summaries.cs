using Graph.Graphs;
using Tierline;

namespace Graph.Reporting;

/// <summary>A result in one line.</summary>
internal static class Summaries
{
    public static string Ranks(VertexIds vertices, TieredBuffer<double> ranks)
    {
        (long id, int number) = vertices.MaxBy(vertex => ranks[vertex.Number]);
        return $"vertex {id} ranks highest, at {ranks[number]:G6}";
    }

    public static string Depths(VertexIds vertices, TieredBuffer<long> depths)
    {
        IEnumerable<long> reached = vertices.Select(v => depths[v.Number]).Where(d => d != BreadthFirstSearch.Unreachable);
        return $"{reached.Count():N0} of {vertices.Count:N0} vertices reached, to a depth of {reached.Max():N0}";
    }
}
