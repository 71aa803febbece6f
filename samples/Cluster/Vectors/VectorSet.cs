using System.Buffers;
using System.Diagnostics;
using System.Numerics.Tensors;
using Tierline;

namespace Cluster.Vectors;

/// <summary>One tenant's vectors in a tiered buffer, laid out as in their file. For one caller at a time.</summary>
internal sealed class VectorSet : IDisposable
{
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);

    private static readonly Comparer<(float Distance, int Id)> FarthestFirst =
        Comparer<(float Distance, int Id)>.Create((left, right) => right.CompareTo(left));

    private readonly TieredBuffer<float> _rows;
    private long _lastUsed = Stopwatch.GetTimestamp();

    private VectorSet(TieredHeap heap, string name, string path, int dimensions)
    {
        // LoadFile drops the file from the page cache, where it would take as much DRAM again.
        _rows = heap.LoadFile<float>(path, name);
        Dimensions = dimensions;
        Count = (int)(_rows.Length / (dimensions + 1));
    }

    public int Dimensions { get; }

    public int Count { get; }

    /// <exception cref="InvalidDataException">The file is damaged.</exception>
    public static VectorSet Load(TieredHeap heap, string name, FileInfo file)
    {
        var set = new VectorSet(heap, name, file.FullName, Fvecs.ReadDimensions(file));
        try
        {
            for (int id = 0; id < set.Count; id++)
            {
                Fvecs.CheckRow(set.Row(id), id);
            }

            return set;
        }
        catch
        {
            set.Dispose();
            throw;
        }
    }

    /// <summary>The <paramref name="count"/> nearest vectors, nearest first. Of two as near, the lower id comes first.</summary>
    public Neighbour[] Search(ReadOnlySpan<float> query, int count)
    {
        // A silo that is made to stop may dispose the buffer under a search. The pin keeps the memory until the search ends.
        using MemoryHandle pin = _rows.Pin();

        // Optional: Tierline would bring the buffer back by itself, but only we know that all of it is about to be read.
        if (Stopwatch.GetElapsedTime(_lastUsed) > Pause)
        {
            _rows.Prefetch();
        }

        var nearest = new PriorityQueue<Neighbour, (float Distance, int Id)>(FarthestFirst);
        for (int id = 0; id < Count; id++)
        {
            float distance = TensorPrimitives.Distance(query, Row(id)[1..]);
            if (nearest.Count < count)
            {
                nearest.Enqueue(new Neighbour(id, distance), (distance, id));
            }
            else if (distance < nearest.Peek().Distance)
            {
                nearest.DequeueEnqueue(new Neighbour(id, distance), (distance, id));
            }
        }

        _lastUsed = Stopwatch.GetTimestamp();
        return [.. nearest.UnorderedItems.OrderBy(item => item.Priority).Select(item => item.Element)];
    }

    public BufferSnapshot GetSnapshot() => _rows.GetSnapshot();

    public void Dispose() => _rows.Dispose();

    private ReadOnlySpan<float> Row(int id) => _rows.AsSpan(id * (Dimensions + 1L), Dimensions + 1);
}
