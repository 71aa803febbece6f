using Graph.Graphs;

namespace Tierline.Benchmarks.Workloads;

/// <summary>A program with its data loaded, which works in short steps.</summary>
internal abstract class Workload : IDisposable
{
    public static readonly (string Name, Func<TieredHeap, long, Workload> Create)[] All =
    [
        ("gups-read", (heap, bytes) => new Gups(heap, bytes, hotShare: 0.125, writes: false)),
        ("gups-write", (heap, bytes) => new Gups(heap, bytes, hotShare: 0.125, writes: true)),
        ("shifting", (heap, bytes) => new Gups(heap, bytes, hotShare: 0.125, writes: false) { Shifts = true }),
        ("ycsb-b", (heap, bytes) => new Ycsb(heap, bytes, writePercent: 5)),
        ("ycsb-c", (heap, bytes) => new Ycsb(heap, bytes, writePercent: 0)),
        ("pagerank", (heap, bytes) => new GraphKernel(heap, bytes, graph => PageRank.Run(heap, graph, 1, 0.85))),
        ("bfs", (heap, bytes) => new GraphKernel(heap, bytes, graph => GraphKernel.Search(heap, graph))),
        ("xsbench", (heap, bytes) => new CrossSections(heap, bytes)),
        ("build-serve", (heap, bytes) => new BuildThenServe(heap, bytes)),
        ("uniform", (heap, bytes) => new Gups(heap, bytes, hotShare: 1, writes: false)),
        ("all-hot", (heap, bytes) => new Sweep(heap, bytes)),
        ("write-heavy", (heap, bytes) => new Gups(heap, bytes, hotShare: 1, writes: true)),
    ];

    protected const int Operations = 16_384;

    private readonly List<IDisposable> _owned = [];
    private ulong _random = 1;

    /// <summary>Keeps the work from being optimised away.</summary>
    public long Sink { get; protected set; }

    /// <summary>Whether it rewrites its data, so that pauses matter.</summary>
    public bool Writes { get; protected init; }

    public abstract void Step();

    /// <summary>What a programmer who knows the workload would do: demote all that it will not use (PET §3.2).</summary>
    public virtual void DemoteIdle()
    {
    }

    /// <summary>Begins the part that is measured. An oracle knows what that brings, and moves memory for it in time.</summary>
    public virtual void BeginPhase(bool isOracle)
    {
    }

    public void Dispose() => _owned.ForEach(owned => owned.Dispose());

    protected T Own<T>(T disposable)
        where T : IDisposable
    {
        _owned.Add(disposable);
        return disposable;
    }

    protected unsafe TieredBuffer<long> Load(TieredHeap heap, long bytes)
    {
        TieredBuffer<long> buffer = Own(heap.Allocate<long>(bytes / sizeof(long)));
        Pattern.Fill(buffer.Pointer, bytes);
        return buffer;
    }

    protected long Next(long below)
    {
        _random = (_random * 6364136223846793005) + 1442695040888963407;
        return (long)((_random >> 32) * (ulong)below >> 32);
    }
}
