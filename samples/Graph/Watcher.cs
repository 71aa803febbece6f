using System.Diagnostics;
using Graph.Graphs;
using Graph.Reporting;
using Tierline;

namespace Graph;

/// <summary>Follows the idle edge list through snapshots, which ask the kernel where its pages are.</summary>
internal sealed class Watcher(TieredHeap heap, EdgeList edges, TimeSpan coldAfter)
{
    private const long MinTieredBytes = 4 << 20;

    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan MoveAllowance = TimeSpan.FromSeconds(30);

    /// <summary>Keeps the graph in use, as a service would, until the edge list has left DRAM or is long overdue.</summary>
    public void RepeatUntilEdgesLeave(Action compute, Report report)
    {
        var clock = Stopwatch.StartNew();
        while (!HasLeft() && Obstacle() is null && clock.Elapsed < (3 * coldAfter) + MoveAllowance)
        {
            // A snapshot looks at every page, so it is not taken after each short run.
            (TimeSpan start, int runs) = (clock.Elapsed, 0);
            for (; runs == 0 || clock.Elapsed - start < Interval; runs++)
            {
                compute();
            }

            report.Progress(clock.Elapsed, (clock.Elapsed - start) / runs, edges.GetSnapshot());
        }
    }

    /// <summary>Whether the edge list has left DRAM, and if not, why.</summary>
    public string Explain(Arguments arguments)
    {
        if (HasLeft())
        {
            return "The edge list has left DRAM by itself.";
        }

        string reason = arguments.Plain ? "--plain uses untiered memory"
            : Obstacle() ?? (arguments.Watch
                ? "it was not moved in time; under a TIERLINE_FAST_BUDGET, cold memory stays while it fits"
                : $"it leaves after {Format.Time(coldAfter)} without use; pass --watch to see that");
        return $"The edge list is still in DRAM: {reason.TrimEnd('.')}.";
    }

    private bool HasLeft() => edges.GetSnapshot() is { SlowBytes: > 0 } list && list.FastBytes <= list.SlowBytes / 50;

    private string? Obstacle()
    {
        TieringSnapshot snapshot = heap.GetSnapshot();
        return edges.SizeBytes < MinTieredBytes ? $"under {Format.Bytes(MinTieredBytes)}, it is too small to gain"
            : snapshot.Policy == "none" ? "the policy 'none' moves nothing"
            : edges.GetSnapshot().Note ?? snapshot.EngineProblem;
    }
}
