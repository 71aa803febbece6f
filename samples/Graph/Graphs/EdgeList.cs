using System.Runtime.CompilerServices;
using Tierline;

namespace Graph.Graphs;

/// <summary>The edges as they were read or generated. They are appended once and never rewritten.</summary>
internal sealed class EdgeList : IDisposable
{
    private const int ChunkLength = 1 << 20;

    private readonly GrowableTieredBuffer<Edge> _edges;

    /// <summary>Calls <paramref name="fill"/> to append the edges and name their vertices.</summary>
    public EdgeList(TieredHeap heap, long maxCount, bool isUndirected, Func<GrowableTieredBuffer<Edge>, VertexIds> fill)
    {
        IsUndirected = isUndirected;
        _edges = heap.AllocateGrowable<Edge>(maxCount, "edge list");
        try
        {
            Vertices = fill(_edges);
        }
        catch
        {
            _edges.Dispose();
            throw;
        }
    }

    public VertexIds Vertices { get; }

    public bool IsUndirected { get; }

    public long Count => _edges.Length;

    public long SizeBytes => Count * Unsafe.SizeOf<Edge>();

    /// <summary>The edges in order, in pieces that each fit a span.</summary>
    public IEnumerable<ReadOnlyMemory<Edge>> GetChunks()
    {
        for (long start = 0; start < Count; start += ChunkLength)
        {
            yield return _edges.AsMemory(start, (int)Math.Min(ChunkLength, Count - start));
        }
    }

    public BufferSnapshot GetSnapshot() => _edges.GetSnapshot();

    public void Dispose() => _edges.Dispose();
}
