using Graph.Graphs;

namespace Tierline.Benchmarks.Workloads;

/// <summary>The Graph sample's kernels on a Kronecker graph, whose edge list is kept.</summary>
internal sealed class GraphKernel : Workload
{
    private readonly EdgeList _edges;
    private readonly CsrGraph _graph;
    private readonly TieredHeap _heap;
    private readonly Func<CsrGraph, IDisposable> _run;

    // A quarter of the other workloads' size, since a whole run of the kernel is one step.
    public GraphKernel(TieredHeap heap, long bytes, Func<CsrGraph, IDisposable> run)
    {
        _edges = Own(new Kronecker(Scale: (int)Math.Log2(bytes) - 10).Generate(heap));
        (_graph, _run, _heap) = (Own(new CsrGraph(heap, _edges)), run, heap);
    }

    public static IDisposable Search(TieredHeap heap, CsrGraph graph) =>
        BreadthFirstSearch.Run(
            heap, graph, Enumerable.Range(0, graph.VertexCount).First(at => graph.NeighboursOf(at).Length > 8));

    public override void Step() => _run(_graph).Dispose();

    // The sample never demotes, so its edge list has no method for that.
    public override void DemoteIdle()
    {
        Engine.Allocation edges = _heap.Core.Allocations.List().Single(each => each.Id == _edges.GetSnapshot().Id);
        _heap.Core.Moves.Demote(edges, edges.Contents);
    }
}

/// <summary>
/// After XSBench: a search of each nuclide's energy grid for every nuclide of a material. The library has 355 nuclides, of which
/// the reactor's materials hold 68, here and there among the others.
/// </summary>
internal sealed class CrossSections : Workload
{
    private const int Nuclides = 355, Used = 68, Materials = 12, PointWords = 6;

    private readonly TieredBuffer<long> _grids;
    private readonly int[] _used;
    private readonly long _points;

    public CrossSections(TieredHeap heap, long bytes)
    {
        (_grids, _points) = (Load(heap, bytes), bytes / sizeof(long) / Nuclides / PointWords);
        for (long point = 0; point < _points * Nuclides; point++)
        {
            _grids[point * PointWords] = point % _points;
        }

        int[] all = [.. Enumerable.Range(0, Nuclides)];
        new Random(1).Shuffle(all);
        _used = all[..Used];
    }

    public override void Step()
    {
        for (int lookup = 0; lookup < Operations / 128; lookup++)
        {
            (long energy, long material) = (Next(_points - 1), Next(Materials));
            for (long member = material; member < Used; member += Materials)
            {
                long low = _used[member] * _points, high = low + _points - 1;
                while (high - low > 1)
                {
                    long middle = (low + high) / 2;
                    (low, high) = _grids[middle * PointWords] > energy ? (low, middle) : (middle, high);
                }

                Sink += _grids[(high * PointWords) + 1] - _grids[(low * PointWords) + 1];
            }
        }
    }

    public override void DemoteIdle()
    {
        long words = _points * PointWords, idle = 0;
        foreach (int nuclide in _used.Order().Append(Nuclides))
        {
            _grids.Demote(idle * words, (nuclide - idle) * words);
            idle = nuclide + 1;
        }
    }
}

/// <summary>Loads records, builds a hash index of a quarter of the memory from them, and then only serves the index.</summary>
internal sealed class BuildThenServe : Workload
{
    private const int RecordWords = 16;

    private readonly TieredBuffer<long> _records, _index;

    public BuildThenServe(TieredHeap heap, long bytes)
    {
        (_records, _index) = (Load(heap, bytes / 4 * 3), Own(heap.Allocate<long>(bytes / 4 / sizeof(long))));
        for (long at = 0; at < _records.Length; at += RecordWords)
        {
            _index[SlotOf(_records[at])] = _records[at];
        }
    }

    public override void Step()
    {
        for (int request = 0; request < Operations / 2; request++)
        {
            Sink += SlotOf(Pattern.WordAt(Next(_records.Length / RecordWords) * RecordWords));
        }
    }

    public override void DemoteIdle() => _records.Demote();

    private long SlotOf(long key)
    {
        long slot = (key >>> 20) & (_index.Length - 1);
        while (_index[slot] is not 0 and long other && other != key)
        {
            slot = (slot + 1) & (_index.Length - 1);
        }

        return slot;
    }
}
