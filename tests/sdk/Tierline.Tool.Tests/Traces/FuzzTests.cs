using System.Text;
using CsCheck;
using Tierline.Simulation.Traces;
using Tierline.Testing;
using Tierline.Tool.Tests.Support;

namespace Tierline.Tool.Tests.Traces;

public sealed class FuzzTests
{
    private static readonly Gen<TraceOptions> Options = Gen.OneOfConst<TraceOptions>(
        new(),
        new() { Column = "p" },
        new() { Column = "2", Addresses = true },
        new() { Column = "p", TimeColumn = "t" },
        new() { TimeColumn = "1" },
        new() { Binary = true });

    [Fact]
    public void Any_pages_survive_any_way_of_saving_them() => Seeded.Check(
        Gen.Select(
            Gen.ULong.Array[1, 80],
            Gen.OneOfConst(",", ";", "\t", " ", " | ", ", "),
            Gen.OneOfConst("\n", "\r\n", "\r", "\n\n", "\n# note\n"),
            Gen.OneOfConst("utf-8", "utf-16", "utf-16BE"),
            Gen.OneOfConst<Func<ulong, string>>(n => $"{n}", n => $"0x{n:x}", n => $"{(long)n}", n => $"\"{n}\""),
            Gen.OneOfConst("Page", "2")),
        300,
        sample =>
        {
            var (pages, separator, lineBreak, encoding, spell, column) = sample;
            string rows = string.Concat(pages.Select(page => $"{lineBreak}read{separator}{spell(page)}"));
            byte[] file = Encoding.GetEncoding(encoding).GetBytes($"\uFEFFop{separator}page{rows}");
            Assert.Equal(pages, Replay.Pages(file, new() { Column = column }));
        });

    [Fact]
    public void A_jumble_of_tokens_is_a_sound_trace_or_is_refused()
    {
        Gen<string> token = Gen.OneOfConst(
            "\n", "\n", "\n", "\r", ",", ";", " ", "\t", "\"", "#", "-", ".", "e", "0x", "0", "1", "27", "99999999999999999999",
            "t", "p", "t,p\n", "1,2\n", "3 4 5\n", "\uFEFF", "\u00A0", "\0", "sep=", "tierline-trace", "tierline-trace 1\n");
        Seeded.Check(
            Gen.Select(token.Array[0, 14], Options),
            3000,
            sample => AssertSoundOrRefused(Encoding.UTF8.GetBytes(string.Concat(sample.Item1)), sample.Item2));
    }

    [Fact]
    public void A_damaged_file_is_a_sound_trace_or_is_refused()
    {
        Gen<byte[]> file = Gen.OneOfConst(
            File.ReadAllBytes(Replay.Sample("version-1.trace")),
            Replay.Gzip("1\n2\n3\n"),
            Encoding.Unicode.GetBytes("\uFEFFt,p\n1,2\n"),
            "t,p,note\n0.5,7,\"a\"\n1,0x10,b\n"u8.ToArray());
        Seeded.Check(Gen.Select(file, Gen.Select(Gen.Int[0, 999], Gen.Byte).Array[1, 3], Options), 1000, sample =>
        {
            byte[] bytes = [.. sample.Item1];
            Array.ForEach(sample.Item2, change => bytes[change.Item1 % bytes.Length] = change.Item2);
            AssertSoundOrRefused(bytes, sample.Item3);
        });
    }

    private static void AssertSoundOrRefused(byte[] file, TraceOptions options)
    {
        try
        {
            using ITrace trace = Replay.Read(file, options);
            (ulong Page, long Ticks)[] accesses = Replay.Accesses(trace);
            Assert.Equal(accesses.Select(access => access.Page).Distinct().Order(), trace.Pages);
            Assert.Equal(accesses.OrderBy(access => access.Ticks), accesses);
            Assert.Equal((0, trace.Duration?.Ticks ?? 0), (accesses[0].Ticks, accesses[^1].Ticks));
        }
        catch (TraceException e)
        {
            Assert.EndsWith(".", e.Message);
        }
    }
}
