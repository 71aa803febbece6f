using System.Globalization;
using Graph.Graphs;
using Graph.Reading;
using Tierline.Testing;

namespace Graph.Tests;

public sealed class ReferenceTests : IDisposable
{
    private readonly Sample _sample = new();

    [SkippableTheory]
    [InlineData("directed", "")]
    [InlineData("undirected", " --undirected --plain")]
    public async Task PageRank_matches_Graphalytics(string kind, string flags)
    {
        string[][] actual = [.. (await RunAsync("pagerank", kind, "--iterations 2 --damping 0.85" + flags)).Select(Split)];

        string[][] expected = [.. File.ReadLines(Example($"{kind}-PR")).Select(Split)];
        Assert.Equal(expected.Select(line => line[0]), actual.Select(line => line[0]));
        Assert.All(expected.Zip(actual), pair => Assert.Equal(Rank(pair.First), Rank(pair.Second), 1e-14));
        Assert.All(actual, line => Assert.Matches(@"^\d\.\d{15}e-\d\d$", line[1]));

        static string[] Split(string line) => line.Split(' ');
        static double Rank(string[] line) => double.Parse(line[1], CultureInfo.InvariantCulture);
    }

    [SkippableTheory]
    [InlineData("directed", "--source 1 --plain")]
    [InlineData("undirected", "--source 2 --undirected")]
    public async Task Search_matches_Graphalytics(string kind, string flags) =>
        Assert.Equal(File.ReadLines(Example($"{kind}-BFS")), await RunAsync("bfs", kind, flags));

    [SkippableTheory]
    [InlineData("4.el")]
    [InlineData("4.mtx")]
    public void The_GAP_graph_has_its_known_size_in_both_formats(string name)
    {
        using EdgeList edges = new GraphFile(Require.Data($"graphs/{name}")).Read(Small.Heap, false, Assert.Fail);
        using var graph = new CsrGraph(Small.Heap, edges);

        Assert.Equal((14, 53), (graph.VertexCount, graph.EdgeCount));
    }

    [SkippableFact]
    public void A_SNAP_graph_has_its_known_size()
    {
        using EdgeList edges = new GraphFile(Require.Data("graphs/as20graph.txt")).Read(Small.Heap, false, Assert.Fail);

        Assert.Equal((6474, 26467), (edges.Vertices.Count, edges.Count));
    }

    public void Dispose() => _sample.Dispose();

    private static string Example(string name) => Require.Data($"graphs/graphalytics/example-{name}");

    private async Task<string[]> RunAsync(string command, string kind, string flags)
    {
        var result = await _sample.RunAsync([command, Example($"{kind}.e"), "--output", "out", .. flags.Split(' ')]);
        Assert.Equal((0, ""), (result.ExitCode, result.Error));
        return File.ReadAllLines(_sample.PathOf("out"));
    }
}
