using Graph.Graphs;
using Tierline;

namespace Graph.Reading;

/// <summary>Reads <c>source target [weight]</c> lines, as SNAP and Graphalytics write them, and numbers the vertices.</summary>
/// <param name="fillsGaps">Whether every id from 0 to the greatest is a vertex, rather than only those that occur.</param>
internal sealed class EdgeListReader(bool fillsGaps)
{
    private const string Ids = "from 0 to 9223372036854775807";
    private const int MinLineLength = 4;

    // A long's own hash is the exclusive or of its halves, which piles up ids that are packed from two numbers.
    private readonly Dictionary<long, int> _numbers =
        new(EqualityComparer<long>.Create((a, b) => a == b, id => HashCode.Combine((int)id, (int)(id >> 32))));

    private string? _vertexFile;
    private int _greatestId = -1;

    /// <summary>Reads one id a line, from the present line on. Edges may then name no other vertices.</summary>
    public void ReadVertices(TextLines lines)
    {
        for (; !lines.IsAtEnd; lines.MoveToData())
        {
            var fields = new Fields(lines.Current);
            if (!fields.TryNext(out long id) || !fields.IsEmpty)
            {
                throw lines.Expected($"one vertex id {Ids}");
            }

            NumberOf(id, lines);
        }

        _vertexFile = lines.Name;
    }

    /// <summary>Reads the edges from the present line on.</summary>
    public EdgeList ReadEdges(TieredHeap heap, TextLines lines, bool isUndirected) =>
        new(heap, Math.Min((lines.MaxLength / MinLineLength) + 1, Limits.Edges), isUndirected, edges =>
        {
            for (; !lines.IsAtEnd; lines.MoveToData())
            {
                edges.Append(edges.Length < edges.MaxLength
                    ? ReadEdge(lines)
                    : throw lines.Error($"there are more than {edges.MaxLength:N0} edges, the limit."));
            }

            return _greatestId >= 0 ? new VertexIds(firstId: 0, _greatestId + 1)
                : _numbers.Count > 0 ? new VertexIds(_numbers)
                : throw lines.Error("there are no edges; each needs a line with two whole numbers, such as '1 2'.");
        });

    private Edge ReadEdge(TextLines lines)
    {
        var fields = new Fields(lines.Current);
        if (!fields.TryNext(out long source) || !fields.TryNext(out long target))
        {
            throw lines.Expected($"two vertex ids, whole numbers {Ids}");
        }

        return fields.SkipWeights()
            ? new Edge(NumberOf(source, lines), NumberOf(target, lines))
            : throw lines.Expected("one edge a line, with no more after its ids than a weight and a time, as numbers");
    }

    private int NumberOf(long id, TextLines lines)
    {
        if (fillsGaps)
        {
            _greatestId = id < Limits.Vertices ? Math.Max(_greatestId, (int)id) : throw lines.Error(
                $"vertices 0 to {id} are past the limit of {Limits.Vertices:N0}; if the ids are sparse, rename it to .txt.");
            return (int)id;
        }

        if (_numbers.TryGetValue(id, out int number))
        {
            return number;
        }

        if (_vertexFile is not null)
        {
            throw lines.Error($"vertex {id} is not in {_vertexFile}; add it there, or name another file with --vertices.");
        }

        number = _numbers.Count;
        return number < Limits.Vertices
            ? _numbers[id] = number
            : throw lines.Error($"there are more than {Limits.Vertices:N0} vertices, the limit for this machine's memory.");
    }
}
