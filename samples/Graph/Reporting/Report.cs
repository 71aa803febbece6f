using Graph.Graphs;
using Graph.Reading;
using Tierline;

namespace Graph.Reporting;

/// <summary>What a run says about the graph and its memory.</summary>
internal sealed class Report(TextWriter writer)
{
    public static void Note(string note) => Console.Error.WriteLine($"note: {Format.Printable(note)}");

    public void Origin(GraphFile? file, Kronecker generator) => writer.WriteLine(file is null
        ? $"No file was named, so a Graph500 Kronecker graph of scale {generator.Scale} is generated."
        : $"Reading {Format.Printable(string.Join(" and ", file.Paths))}");

    public void Graph(EdgeList edges, CsrGraph graph)
    {
        string kind = edges.IsUndirected ? "undirected" : "directed";
        writer.WriteLine($"{graph.VertexCount:N0} vertices, {graph.EdgeCount:N0} {kind} edges.");
        if (graph.EdgeCount < edges.Count)
        {
            writer.WriteLine(
                $"Of {edges.Count:N0} edges listed, dropped {graph.DroppedDuplicates:N0} duplicates (--keep-duplicates) " +
                $"and {graph.DroppedSelfLoops:N0} self-loops (--keep-self-loops).");
        }
    }

    public void Result(TimeSpan time, string summary) => writer.WriteLine($"Computed in {Format.Time(time)}: {summary}.");

    public void Progress(TimeSpan elapsed, TimeSpan run, BufferSnapshot edges) => writer.WriteLine(
        $"{Format.Time(elapsed),8}: {Format.Time(run)} a run; {Format.Bytes(edges.FastBytes)} of the edge list in DRAM");

    public void Placement(TieringSnapshot heap)
    {
        writer.WriteLine($"\n{"Buffer",-10} {"In DRAM",12} {"Saved",12}");
        foreach (BufferSnapshot buffer in heap.Buffers)
        {
            Row(buffer.Name, buffer.FastBytes, buffer.SlowBytes, "");
        }

        IEnumerable<TierSnapshot> used = heap.Tiers.Where(tier => tier.Kind != TierKind.Dram && tier.Bytes > 0);
        Row("total", heap.FastBytes, heap.SlowBytes, string.Concat(used.Select(t => $"  ({Format.Bytes(t.Bytes)} on {t.Name})")));

        void Row(string name, long fastBytes, long slowBytes, string where) =>
            writer.WriteLine($"{name,-10} {Format.Bytes(fastBytes),12} {Format.Bytes(slowBytes),12}{where}");
    }

    public void Outcome(string outcome) => writer.WriteLine($"\n{Format.Printable(outcome)}");
}
