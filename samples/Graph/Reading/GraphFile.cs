using Graph.Graphs;
using Tierline;

namespace Graph.Reading;

/// <summary>A file of edges in either format, and the file of vertices that goes with it, if there is one.</summary>
internal sealed class GraphFile(string edgesPath, string? verticesPath = null)
{
    private readonly string? _verticesPath = verticesPath ?? FindVertices(edgesPath);

    public string[] Paths => _verticesPath is null ? [edgesPath] : [edgesPath, _verticesPath];

    /// <summary>Tells the formats apart by their contents.</summary>
    public static EdgeList Read(TieredHeap heap, TextLines edges, TextLines? vertices, bool isUndirected, Action<string> note)
    {
        Preamble.Skip(edges, note);
        if (MatrixMarketReader.IsBanner(edges.Current))
        {
            return vertices is null
                ? MatrixMarketReader.Read(heap, edges, isUndirected)
                : throw edges.Error($"a matrix gives its own vertices; leave out {vertices.Name}.");
        }

        string extension = Path.GetExtension(Unpacked(edges.Name)).ToUpperInvariant();

        // Read as an edge list, its size line would pass for an edge.
        if (extension is ".MTX")
        {
            throw edges.Error("the %%MatrixMarket banner is missing; add it, or rename the file if it is an edge list.");
        }

        // These are the GAP benchmark suite's formats, whose ids are indices.
        var reader = new EdgeListReader(fillsGaps: extension is ".EL" or ".WEL" && vertices is null);
        if (vertices is not null)
        {
            Preamble.Skip(vertices, note);
            reader.ReadVertices(vertices);
        }

        return reader.ReadEdges(heap, edges, isUndirected);
    }

    public EdgeList Read(TieredHeap heap, bool isUndirected, Action<string> note)
    {
        using TextLines edges = TextLines.Open(edgesPath);
        using TextLines? vertices = _verticesPath is null ? null : TextLines.Open(_verticesPath);
        return Read(heap, edges, vertices, isUndirected, note);
    }

    private static string Unpacked(string path) => path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) ? path[..^3] : path;

    // Graphalytics keeps the vertices of X.e, isolated ones included, in X.v.
    private static string? FindVertices(string edgesPath) => Unpacked(edgesPath) is [.. var stem, '.', 'e' or 'E']
        ? Array.Find([$"{stem}.v", $"{stem}.v.gz", $"{stem}.V"], File.Exists)
        : null;
}
