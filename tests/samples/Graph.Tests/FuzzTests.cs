using System.IO.Compression;
using System.Text;
using CsCheck;
using Graph.Graphs;
using Graph.Reading;
using Tierline.Testing;

namespace Graph.Tests;

public sealed class FuzzTests
{
    private static readonly Gen<byte> Bytes =
        Gen.Frequency((4, Gen.Char["019 \t\r\n#%,;\".-e{"].Select(c => (byte)c)), (1, Gen.Byte));

    public static byte[] Gzip(string text)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            gzip.Write(Encoding.UTF8.GetBytes(text));
        }

        return packed.ToArray();
    }

    [Theory]
    [InlineData("# c\r\nfrom,to\n1 2 0.5\n20\t1\n\"3\",4,1e3\n", false)]
    [InlineData("%%MatrixMarket matrix coordinate real symmetric\n% c\n9 9 3\n2 1 0.5\n9 3 1\n4 4 2\n", false)]
    [InlineData("1 2\n2 3\n3 1\n", true)]
    public void A_damaged_file_gives_a_sound_graph_or_an_input_error(string text, bool isGzip)
    {
        (int read, int refused) = (0, 0);
        Seeded.Check(Gen.Select(Gen.Int[0, 999], Gen.Int[0, 2], Bytes.Array[0, 2]).Array[1, 3], 2000, edits =>
        {
            List<byte> bytes = [.. isGzip ? Gzip(text) : Encoding.UTF8.GetBytes(text)];
            foreach ((int place, int removed, byte[] added) in edits)
            {
                int index = place % (bytes.Count - removed + 1);
                bytes.RemoveRange(index, removed);
                bytes.InsertRange(index, added);
            }

            try
            {
                using EdgeList edges = Small.Read([.. bytes]);
                int[] ends = [.. edges.ToArray().SelectMany(edge => new[] { edge.Source, edge.Target })];
                Assert.All(ends, end => Assert.InRange(end, 0, edges.Vertices.Count - 1));
                read++;
            }
            catch (InputException e)
            {
                Assert.StartsWith("g.txt", e.Message);
                refused++;
            }
        });

        Assert.True(read > 20 && refused > 20, $"{read} were read and {refused} refused");
    }

    [Fact]
    public void Written_edges_read_back() => Seeded.Check(
        Gen.Select(
            Gen.Select(Gen.Long[0, 5], Gen.Long[0, long.MaxValue]).Array[1, 30],
            Gen.OneOfConst(" ", "\t", ",", " ; ", "|"),
            Gen.OneOfConst("\n", "\r\n", "\r", "\n\n# c\n"),
            Gen.Bool),
        300,
        c =>
        {
            ((long From, long To)[] pairs, string separator, string lineEnd, bool isGzip) = c;
            string text = string.Join(lineEnd, pairs.Select(pair => $"{pair.From}{separator}{pair.To}"));

            using EdgeList edges = isGzip ? Small.Read(Gzip(text)) : Small.Read(text);

            Assert.Equal(string.Join(' ', pairs.Select(pair => $"{pair.From}>{pair.To}")), edges.Describe());
            Assert.Equal(pairs.SelectMany(p => new[] { p.From, p.To }).Distinct().Order(), edges.Vertices.Select(v => v.Id));
        });

    [Fact]
    public void Lines_are_the_same_wherever_the_buffer_ends() => Seeded.Check(Gen.String[Gen.Char["1\r\n"], 3, 7], 15, piece =>
    {
        string text = string.Concat(Enumerable.Repeat(piece + "\r\n", Limits.LineLength));
        using var expected = new StringReader(text);
        using var lines = new TextLines("g.txt", new MemoryStream(Encoding.UTF8.GetBytes(text)));

        while (expected.ReadLine() is { } line)
        {
            Assert.True(lines.MoveNext() && lines.Current.SequenceEqual(line));
        }

        Assert.False(lines.MoveNext());
    });
}
