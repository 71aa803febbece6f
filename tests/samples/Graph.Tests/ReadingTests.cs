using System.Text;
using Graph.Graphs;

namespace Graph.Tests;

public sealed class ReadingTests
{
    private const string Banner = "%%MatrixMarket matrix coordinate pattern general\n";

    [Theory]
    [InlineData("# SNAP\r\n30\t1\r\n\r\n# more\r\n1\t2")]
    [InlineData("\uFEFF30 1\r  1   2  # why\r\u001A")]
    [InlineData("% KONECT\n30 1 -1 1289241911.7\n1 2 1e-3\n")]
    [InlineData("My graph\nsource,target,weight\n30, 1, 0.5\n,,\n1,2,\n")]
    [InlineData("\"from\";\"to\"\n\"30\";\"1\";\"0,5\"\n\"\";\"\"\n1.0;2.0;NA\n")]
    [InlineData("3e+01\t1 0.5\n1.000000000000000000e+00 2\tN/A\n")]
    [InlineData("30 1 {}\n1 2 {'weight': 3, 'colour': 'red'}\n")]
    [InlineData("\n%matrixmarket Matrix Coordinate Complex General\r\n% c\n\n30 30 2\n30 1 1 -1\n1 2 0 0\n\n")]
    public void Files_as_people_save_them_read_alike(string text)
    {
        using EdgeList edges = Small.Read(text);

        Assert.Equal(("30>1 1>2", false), (edges.Describe(), edges.IsUndirected));
    }

    [Theory]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    [InlineData("utf-32")]
    public void A_byte_order_mark_gives_the_encoding(string name)
    {
        using EdgeList edges = Small.Read(Encoding.GetEncoding(name).GetBytes("\uFEFF9223372036854775807 0\n"));

        Assert.Equal("9223372036854775807>0", edges.Describe());
    }

    [Fact]
    public void A_skipped_heading_is_noted()
    {
        List<string> notes = [];
        using EdgeList edges = Small.Read("# c\nfrom to\n1 2\n", notes: notes);

        Assert.Equal(["g.txt, line 2: skipped 'from to' as a heading."], notes);
    }

    [Theory]
    [InlineData("symmetric")]
    [InlineData("skew-symmetric")]
    [InlineData("hermitian")]
    public void A_matrix_that_stores_one_triangle_is_undirected_and_has_every_row(string symmetry)
    {
        using EdgeList edges = Small.Read($"%%MatrixMarket matrix coordinate real {symmetry}\n3 3 1\n2 1 0.5\n");

        Assert.True(edges.IsUndirected);
        Assert.Equal([1, 2, 3], edges.Vertices.Select(vertex => vertex.Id));
        Assert.Equal([null, 0, 2, null], new long[] { 0, 1, 3, 4 }.Select(edges.Vertices.NumberOf));
    }

    [Theory]
    [InlineData("", "g.txt: there are no edges")]
    [InlineData("1 2\r\n3\r\n", "line 2: expected two vertex ids")]
    [InlineData("x 2\n1 2\n", "line 1: expected two vertex ids")]
    [InlineData("-1 2\n", "line 1: expected two vertex ids")]
    [InlineData("1 9223372036854775808\n", "line 1: expected two vertex ids")]
    [InlineData("1,234 5\n", "line 1: expected two vertex ids")]
    [InlineData("1.000 5\n", "line 1: expected two vertex ids")]
    [InlineData("1 234\t5\n", "line 1: expected two vertex ids")]
    [InlineData("5\t1 234\n", "line 1: expected two vertex ids")]
    [InlineData("1.23457E+11 5\n", "line 1: expected two vertex ids")]
    [InlineData("1.5e+00 5\n", "line 1: expected two vertex ids")]
    [InlineData("1 2\n#REF!\t5\n", "line 2: expected two vertex ids")]
    [InlineData("1,,5\n", "line 1: expected two vertex ids")]
    [InlineData("a b\nb c\nc d\nd e\n", "line 4: expected two vertex ids")]
    [InlineData("1 2 3 4 5\n", "line 1: expected one edge a line")]
    [InlineData(",a,b\n0,1,2\n", "in the first two columns")]
    [InlineData("target,source\n1,2\n", "in the first two columns")]
    [InlineData("1\0 \02\0", "it is binary")]
    [InlineData("%%MatrixMarket matrix array real general\n1 1\n1\n", "line 1: expected a sparse matrix's banner")]
    [InlineData(Banner, "ends before its size line")]
    [InlineData(Banner + "2 3 0\n", "is 2 by 3")]
    [InlineData(Banner + "2 2 1\n0 1\n", "line 3: expected a row and a column from 1 to 2")]
    [InlineData(Banner + "2 2 1\n1 3\n", "line 3: expected a row and a column from 1 to 2")]
    [InlineData(Banner + "2 2 2\n1 2\n", "ends after 1 of its 2 entries")]
    [InlineData(Banner + "2 2 1\n1 2\n2 1\n", "line 4: there are more entries")]
    [InlineData(Banner + "2000000000 2000000000 0\n", "past the limits")]
    [InlineData(Banner + "2 2 99999999999\n", "past the limits")]
    public void Bad_input_is_refused_with_its_cause(string text, string cause) => AssertRefused(cause, () => Small.Read(text));

    [Fact]
    public void Files_that_do_not_go_together_are_refused()
    {
        AssertRefused("line 2: vertex 3 is not in g.v", () => Small.Read("1 2\n2 3\n", vertices: "1\n2\n"));
        AssertRefused("g.v, line 1: expected one vertex id", () => Small.Read("1 2\n", vertices: "1 2\n"));
        AssertRefused("leave out g.v", () => Small.Read(Banner + "1 1 0\n", vertices: "1\n"));
        AssertRefused("if the ids are sparse", () => Small.Read("1 5000000000\n", name: "g.el"));
        AssertRefused("banner is missing", () => Small.Read("2 2 1\n1 2\n", name: "g.mtx"));
    }

    [Fact]
    public void A_line_may_be_as_long_as_the_limit_and_no_longer()
    {
        using EdgeList edges = Small.Read("1 2".PadLeft(Limits.LineLength));

        Assert.Equal("1>2", edges.Describe());
        AssertRefused("line 2: it is longer than", () => Small.Read("1 2\n" + new string('7', 10 * Limits.LineLength)));
    }

    private static void AssertRefused(string cause, Func<EdgeList> read) =>
        Assert.Contains(cause, Assert.Throws<InputException>(read).Message);
}
