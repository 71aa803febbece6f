using Graph.Reporting;
using Tierline.Testing;

namespace Graph.Tests;

public sealed class CommandTests : IDisposable
{
    private const string Edges = "10 2\n2 7\n";

    private readonly Sample _sample = new();

    public CommandTests() => File.WriteAllText(_sample.PathOf("g.e"), Edges);

    [Fact]
    public async Task Isolated_vertices_come_from_the_file_beside_the_edges()
    {
        File.WriteAllBytes(_sample.PathOf("h.e.gz"), FuzzTests.Gzip(Edges));
        File.WriteAllText(_sample.PathOf("h.v"), "10\n99\n2\n7\n");

        var result = await _sample.RunAsync("bfs", "h.e.gz", "--source", "10", "--output", "-");

        Assert.Equal((0, "2 1\n7 2\n10 0\n99 9223372036854775807\n"), (result.ExitCode, result.Output));
        Assert.Contains("too small to gain", result.Error);
    }

    [Theory]
    [InlineData("pagerank nowhere --output out", "no such file")]
    [InlineData("pagerank cut.gz --output out", "cut short")]
    [InlineData("pagerank escape --output out", @"found '1 \u001b[2J'")]
    [InlineData("pagerank g.e --damping NaN", "--damping takes a number from 0 to 1")]
    [InlineData("pagerank g.e --scale 3", "--scale cannot be used with an EDGES file")]
    [InlineData("pagerank --fast", "no flag '--fast'")]
    [InlineData("pagerank g.e --output ./g.e", "it is an input")]
    [InlineData("pagerank g.e --output no/out", "directory does not exist")]
    [InlineData("bfs g.e", "--source")]
    [InlineData("bfs g.e --source 3 --output out", "--source 3 is not a vertex")]
    public async Task A_mistake_is_named_in_one_line_and_loses_nothing(string arguments, string cause)
    {
        File.WriteAllText(_sample.PathOf("out"), "earlier");
        File.WriteAllText(_sample.PathOf("escape"), "1 \e[2J");
        File.WriteAllBytes(_sample.PathOf("cut.gz"), FuzzTests.Gzip(Edges)[..^9]);

        var result = await _sample.RunAsync(arguments.Split(' '));

        Assert.Equal(1, result.ExitCode);
        Assert.Matches(@"\Aerror: .*\n\z", result.Error);
        Assert.Contains(cause, result.Error);
        Assert.Equal(("earlier", Edges), (File.ReadAllText(_sample.PathOf("out")), File.ReadAllText(_sample.PathOf("g.e"))));
    }

    [SkippableTheory]
    [InlineData(".", "link/g.e", "it is an input")]
    [InlineData("g.e", "link", "it is an input")]
    [InlineData("link/x", "link", "in a circle")]
    public void A_link_does_not_hide_an_input(string target, string output, string cause)
    {
        Require.Linux();
        File.CreateSymbolicLink(_sample.PathOf("link"), target);

        var error = Assert.Throws<InputException>(() => new ResultFile(_sample.PathOf(output), [_sample.PathOf("g.e")]));

        Assert.Contains(cause, error.Message);
    }

    [Fact]
    public void A_write_that_fails_leaves_the_earlier_result_and_no_draft()
    {
        var output = new ResultFile(_sample.PathOf("g.e"), []);

        Assert.Throws<InputException>(() => output.Write(
            Enumerable.Range(0, 100_000).Select(line => line < 99_999 ? "1 0" : throw new IOException("The disk is full."))));

        Assert.Equal(Edges, File.ReadAllText(Assert.Single(Directory.GetFiles(_sample.PathOf("")))));
    }

    public void Dispose() => _sample.Dispose();
}
