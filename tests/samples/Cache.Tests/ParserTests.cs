using System.Buffers;
using System.Text;
using Cache.Resp;
using CsCheck;
using Tierline.Testing;

namespace Cache.Tests;

public sealed class ParserTests
{
    private static readonly Gen<char> Byte = Gen.OneOf(Gen.Char["*$\r\n0129- \""], Gen.Char['\0', '\u00ff']);
    private static readonly Gen<string[][]> Requests = Gen.String[Byte, 0, 20].Array[1, 5].Array[1, 5];

    [Fact]
    public void Requests_come_out_as_they_went_in_however_they_are_cut() =>
        Seeded.Check(Gen.Select(Requests, Gen.Int[1, 40]), 1000, each =>
        {
            string[] frames = [.. each.Item1.Select(Wire.Frame)];
            Assert.Equal(frames, Parse(string.Concat(frames), each.Item2), StringComparer.Ordinal);
        });

    [Fact]
    public void Damaged_requests_are_read_or_refused_alike_however_they_are_cut()
    {
        var edits = Gen.Select(Gen.Int[0, 1000], Gen.Int[0, 2], Gen.String[Byte, 0, 3]).Array[1, 4];
        int refused = 0;
        Seeded.Check(Gen.Select(Requests, edits, Gen.Int[1, 9]), 5000, each =>
        {
            string bytes = string.Concat(each.Item1.Select(Wire.Frame));
            foreach ((int place, int removed, string inserted) in each.Item2)
            {
                int at = place % (bytes.Length + 1);
                bytes = bytes.Remove(at, Math.Min(removed, bytes.Length - at)).Insert(at, inserted);
            }

            List<string> whole = Parse(bytes, int.MaxValue);
            Assert.Equal(whole, Parse(bytes, each.Item3), StringComparer.Ordinal);
            refused += whole is [.., ['!', ..]] ? 1 : 0;
        });
        Assert.InRange(refused, 1000, 4900);
    }

    [Fact]
    public void Inline_commands_are_split_at_blanks_and_empty_requests_are_passed_over() =>
        Assert.Equal([Wire.Frame("SET", "a", "b"), Wire.Frame("PING")], Parse("\r\n*0\r\n SET  a\tb \r\nPING\n", 3));

    [Fact]
    public void A_line_without_end_is_refused() =>
        Assert.StartsWith("!too many bytes in a line", Parse(new string('a', RequestParser.MaxLineBytes + 1), 1000).Single());

    [Fact]
    public void Many_large_arguments_are_refused()
    {
        string[] words = [.. Enumerable.Repeat(new string('a', RequestParser.MaxWordBytes), 9)];

        Assert.StartsWith("!too many bytes in a request", Parse(Wire.Frame(words), 1 << 20).Single());
    }

    [Fact]
    public void A_promised_length_takes_no_memory()
    {
        long before = GC.GetAllocatedBytesForCurrentThread();

        Assert.Empty(Parse($"*{RequestParser.MaxWords}\r\n${RequestParser.MaxWordBytes}\r\nabc", 100));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 64 << 10);
    }

    /// <summary>Each request as a frame, and then the refusal, if there is one, after an exclamation mark.</summary>
    private static List<string> Parse(string bytes, int pieceBytes)
    {
        var parser = new RequestParser();
        List<string> results = [];
        try
        {
            foreach (byte[] piece in Encoding.Latin1.GetBytes(bytes).Chunk(pieceBytes))
            {
                for (var input = new ReadOnlySequence<byte>(piece); parser.TryRead(ref input);)
                {
                    IEnumerable<int> words = Enumerable.Range(0, parser.Request.Count);
                    results.Add(Wire.Frame([.. words.Select(at => Encoding.Latin1.GetString(parser.Request[at]))]));
                }
            }
        }
        catch (ProtocolException e)
        {
            results.Add($"!{e.Message}");
        }

        return results;
    }
}
