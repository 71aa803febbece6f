using System.Text;
using Graph.Graphs;
using Graph.Reading;
using Tierline;

namespace Graph.Tests;

/// <summary>Small graphs from text or pairs, on untiered memory.</summary>
internal static class Small
{
    public static TieredHeap Heap { get; } = new(new TieringOptions { Tiers = "none", Policy = "none" });

    public static EdgeList Read(string text, string vertices = null, string name = "g.txt", List<string> notes = null) =>
        Read(Encoding.UTF8.GetBytes(text), vertices, name, notes);

    public static EdgeList Read(byte[] bytes, string vertices = null, string name = "g.txt", List<string> notes = null)
    {
        using var edgeLines = new TextLines(name, new MemoryStream(bytes));
        using TextLines vertexLines = vertices is null ? null : new("g.v", new MemoryStream(Encoding.UTF8.GetBytes(vertices)));
        return GraphFile.Read(Heap, edgeLines, vertexLines, isUndirected: false, note => notes?.Add(note));
    }

    public static EdgeList From(int vertices, Edge[] edges, bool isUndirected) => new(Heap, edges.Length, isUndirected, list =>
    {
        list.Append(edges);
        return new VertexIds(firstId: 0, vertices);
    });

    public static Edge[] ToArray(this EdgeList edges) => [.. edges.GetChunks().SelectMany(chunk => chunk.ToArray())];

    /// <summary>The edges by the file's own ids, as in "1>2 2>3".</summary>
    public static string Describe(this EdgeList edges)
    {
        Dictionary<int, long> ids = edges.Vertices.ToDictionary(vertex => vertex.Number, vertex => vertex.Id);
        return string.Join(' ', edges.ToArray().Select(edge => $"{ids[edge.Source]}>{ids[edge.Target]}"));
    }
}
