using System.Buffers;
using System.Runtime.InteropServices;
using Graph.Graphs;
using Tierline;
using Tierline.Testing;

namespace Graph.Tests;

[Trait("Suite", "Slow")]
public sealed class TieringTests
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    [SkippableFact]
    public void The_idle_edge_list_leaves_DRAM_by_itself_while_the_graph_stays()
    {
        RequireStorage();
        using var heap = new TieredHeap(new TieringOptions { Tiers = "storage", ColdAfter = TimeSpan.FromSeconds(2) });
        using EdgeList edges = new Kronecker(Scale: 17).Generate(heap);
        Edge[] original = edges.ToArray();
        using var graph = new CsrGraph(heap, edges);

        // On a busy machine this thread can stall for longer than ColdAfter, so each state is waited for.
        bool hasSettled = SpinWait.SpinUntil(
            () =>
            {
                PageRank.Run(heap, graph, iterations: 1, damping: 0.85).Dispose();
                return ResidentPages(edges) == 0
                    && heap.GetSnapshot().Buffers.Single(b => b.Name == "neighbours").FastBytes >= 8 * graph.EdgeCount;
            },
            Patience);

        Assert.True(hasSettled, $"{ResidentPages(edges)} pages of the edge list are in DRAM. {heap.GetSnapshot()}");
        Assert.Equal(16 << 20, edges.GetSnapshot().SlowBytes);
        Assert.True(original.AsSpan().SequenceEqual(edges.ToArray()), "the edges came back changed");
        Assert.True(
            SpinWait.SpinUntil(() => edges.GetChunks().First().Span[0] == original[0] && ResidentPages(edges) > 0, Patience),
            "mincore does not see a page that was just read");
    }

    [SkippableFact]
    public async Task The_program_reports_the_saving_and_plain_memory_gives_the_same_ranks()
    {
        RequireStorage();
        using var sample = new Sample();
        string[] command = ["pagerank", "--scale", "16", "--iterations", "2", "--watch", "--output"];

        var tiered = await sample.RunAsync([.. command, "tiered"]);
        var plain = await sample.RunAsync([.. command, "plain", "--plain"]);

        Assert.Matches(@"(?s)\nedge list +(0 MiB|\d+ KiB) +[78] MiB\n.*has left DRAM by itself", tiered.Output);
        Assert.Matches(@"(?s)\nedge list +8 MiB +0 MiB\n.*--plain uses untiered memory", plain.Output);
        string[] ranks = File.ReadAllLines(sample.PathOf("tiered"));
        Assert.Equal(1 << 16, ranks.Length);
        Assert.Equal(ranks, File.ReadAllLines(sample.PathOf("plain")));
    }

    private static void RequireStorage()
    {
        Require.Linux();
        using var heap = new TieredHeap(new TieringOptions());
        Require.That(heap.GetSnapshot().Tiers.Any(t => t.Kind == TierKind.Storage && t.IsAvailable), "it needs a local disk");
    }

    // Asks the kernel directly, so that the test does not rest on the library's own report.
    private static unsafe int ResidentPages(EdgeList edges)
    {
        using MemoryHandle first = edges.GetChunks().First().Pin();
        byte[] pages = new byte[edges.SizeBytes / Environment.SystemPageSize];
        Assert.Equal(0, Mincore(first.Pointer, (nuint)edges.SizeBytes, pages));
        return pages.Count(page => (page & 1) != 0);
    }

    [DllImport("libc", EntryPoint = "mincore")]
    private static extern unsafe int Mincore(void* address, nuint length, [Out] byte[] pages);
}
