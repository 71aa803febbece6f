using Tierline.Simulation.Traces;
using Tierline.Tool.Tests.Support;

namespace Tierline.Tool.Tests.Traces;

public sealed class RecordedTraceTests
{
    [Fact]
    public void Version_1_stays_readable()
    {
        const ulong Prices = 34_359_738_368;
        static IEnumerable<(ulong, long)> Run(long microseconds, ulong page, int count) =>
            Enumerable.Range(0, count).Select(offset => (page + (ulong)offset, microseconds * 10));

        using ITrace trace = TraceFile.Read(Replay.Sample("version-1.trace"));
        Assert.Equal(
            [.. Run(0, Prices, 8), .. Run(0, Prices + 2, 1), .. Run(1250, 1000, 4), .. Run(5_000_000_000, Prices + 6, 3)],
            Replay.Accesses(trace, batch: 3));
        Assert.Equal((13, TimeSpan.FromSeconds(5000)), (trace.Pages.Count, trace.Duration));
    }

    [Theory]
    [InlineData("9 7 1")]
    [InlineData("9 ")]
    [InlineData("\0\0\0\0\0\0")]
    public void A_last_line_without_its_break_is_dropped_with_a_note(string last)
    {
        List<string> notes = [];
        Assert.Equal([5, 6], Replay.Pages($"tierline-trace 1\n0 5 2\n{last}", new() { OnNote = notes.Add }));
        Assert.StartsWith("line 3 has no line break", Assert.Single(notes));
    }

    [Fact]
    public void The_longest_record_may_end_at_the_last_page()
    {
        using ITrace trace = Replay.Read($"\uFEFFtierline-trace 1\r\n0 {ulong.MaxValue - 65_535} 65536\r\n");
        Assert.Equal((65_536, ulong.MaxValue), (trace.Accesses, trace.Pages[^1]));
    }

    [Theory]
    [InlineData("2\nanything\n", "version 2 of the trace format, but this tool reads version 1")]
    [InlineData("one\n", "line 1: 'tierline-trace one' should be 'tierline-trace 1'")]
    [InlineData("1\n# nothing\n", "no accesses")]
    [InlineData("1\n0 1\n", "line 2: '0 1' is not three")]
    [InlineData("1\n0 1 1 1\n", "line 2: '0 1 1 1' is not three")]
    [InlineData("1\n0 1 0\n", "line 2: a record covers 1 to 65536")]
    [InlineData("1\n0 1 65537\n", "line 2: a record covers 1 to 65536")]
    [InlineData("1\n0 18446744073709551615 2\n", "must fit in 64 bits")]
    [InlineData("1\n5 1 1\n4 1 1\n", "line 3: the time '4' is earlier")]
    public void A_bad_recording_is_refused(string rest, string expected) =>
        Assert.Contains(expected, Replay.Refusal($"tierline-trace {rest}"));

    [Fact]
    public void Options_for_tables_are_refused() =>
        Assert.Contains("leave out --column", Replay.Refusal("tierline-trace 1\n0 1 1\n", new() { Column = "2" }));
}
