using System.Diagnostics;
using Graph.Graphs;
using Graph.Reading;
using Graph.Reporting;
using Tierline;

namespace Graph;

/// <summary>The run from start to end: read, build, compute, report.</summary>
internal static class App
{
    public static void Rank(Arguments arguments, int iterations, double damping) => Run(
        arguments, (heap, graph, _) => PageRank.Run(heap, graph, iterations, damping), Summaries.Ranks, Format.Rank);

    public static void Search(Arguments arguments, long sourceId) => Run(
        arguments,
        (heap, graph, ids) => BreadthFirstSearch.Run(heap, graph, ids.NumberOf(sourceId) ?? throw new InputException(
            $"--source {sourceId} is not a vertex of the graph, whose ids are between {ids[0].Id} and {ids[^1].Id}.")),
        Summaries.Depths,
        depth => $"{depth}");

    private static void Run<T>(
        Arguments arguments,
        Func<TieredHeap, CsrGraph, VertexIds, TieredBuffer<T>> compute,
        Func<VertexIds, TieredBuffer<T>, string> summarize,
        Func<T, string> format)
        where T : unmanaged
    {
        GraphFile? file = arguments.EdgesPath is { } path ? new GraphFile(path, arguments.VerticesPath) : null;
        ResultFile? output = arguments.OutputPath is { } target ? new ResultFile(target, file?.Paths ?? []) : null;
        var report = new Report(output is { IsStandardOutput: true } ? Console.Error : Console.Out);
        using TieredHeap heap = CreateHeap(arguments.Plain, out TimeSpan coldAfter);

        report.Origin(file, arguments.Generator);

        // The edge list lives to the end, as it would in a service that may rebuild the graph. Nothing here moves it.
        using EdgeList edges = file?.Read(heap, arguments.Undirected, Report.Note) ?? arguments.Generator.Generate(heap);
        using var graph = new CsrGraph(heap, edges, arguments.Keep);
        report.Graph(edges, graph);

        long start = Stopwatch.GetTimestamp();
        using (TieredBuffer<T> values = compute(heap, graph, edges.Vertices))
        {
            report.Result(Stopwatch.GetElapsedTime(start), summarize(edges.Vertices, values));
            output?.Write(edges.Vertices.Select(vertex => $"{vertex.Id} {format(values[vertex.Number])}"));
        }

        var watcher = new Watcher(heap, edges, coldAfter);
        if (arguments.Watch)
        {
            watcher.RepeatUntilEdgesLeave(() => compute(heap, graph, edges.Vertices).Dispose(), report);
        }

        report.Placement(heap.GetSnapshot());
        report.Outcome(watcher.Explain(arguments));
    }

    private static TieredHeap CreateHeap(bool plain, out TimeSpan coldAfter)
    {
        // All that --plain changes: with no tier, a buffer is plain native memory.
        TieringOptions options = plain ? new() { Tiers = "none", Policy = "none" } : new();

        // The default ColdAfter suits a service, not a demo. A value set in code would overrule the user's variable.
        if (string.IsNullOrWhiteSpace(Environment.GetEnvironmentVariable("TIERLINE_COLD_AFTER")))
        {
            options.ColdAfter = TimeSpan.FromSeconds(5);
        }

        try
        {
            coldAfter = options.ColdAfter;
            return new TieredHeap(options);
        }
        catch (ArgumentException e)
        {
            throw new InputException(e.Message);
        }
    }
}
