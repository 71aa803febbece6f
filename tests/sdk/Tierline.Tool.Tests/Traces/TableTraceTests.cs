using Tierline.Simulation.Traces;
using Tierline.Tool.Tests.Support;

namespace Tierline.Tool.Tests.Traces;

public sealed class TableTraceTests
{
    [Theory]
    [InlineData("op,lbn\nr,10\nw,20\n", "LBN")]
    [InlineData("op,lbn\nr,10\nw,20\n", "2")]
    [InlineData("r,10\nw,20\n", "2")]
    [InlineData("lbn\n10\n20\n", "lbn")]
    [InlineData("\uFEFF\"lbn\",\"op\"\r\n\"10\",\"r\"\r\n\"20\",\"w\"\r\n", "lbn")]
    [InlineData("sep=;\nt;Lbn\n0,5;10\n1,5;20\n", "lbn")]
    [InlineData("\tlbn\na b\t10\n\t20\n", "lbn")]
    [InlineData("op | lbn\nr | 10\nw | 20\n", "lbn")]
    [InlineData("  op   lbn\n  r    10  77\n  w \t 20\n", "lbn")]
    [InlineData("Trace 2025\n0 10\n1 20 30\n", "2")]
    [InlineData("lbn,,\n,,\nop,lbn,\nr,10,\n,,\nw,20,\n", "lbn")]
    [InlineData("# op,lbn\nr,10\nw,20\n", "lbn")]
    [InlineData("op,lbn\nr,10\nop,lbn\nw,20\n", "lbn")]
    [InlineData("note,lbn\n\"a, \"\"b\"\"\n7\",10\n5\" disk,20\n", "lbn")]
    public void A_column_is_found_by_name_or_position(string text, string column) =>
        Assert.Equal([10, 20], Replay.Pages(text, new() { Column = column }));

    [Fact]
    public void A_row_of_totals_is_left_out_with_a_note_only_if_it_is_named_so_and_adds_up()
    {
        List<string> notes = [];
        var options = new TraceOptions { Column = "lbn", OnNote = notes.Add };

        Assert.Equal([10, 20, 31], Replay.Pages("op,lbn\nr,10\nw,20\nTotal,31\n", options));
        Assert.Equal([10, 20, 30], Replay.Pages("op,lbn\nr,10\nw,20\nr,30\n", options));
        Assert.Empty(notes);
        Assert.Equal([10, 20], Replay.Pages("op,lbn\nr,10\nw,20\nTotal,30\n", options));
        Assert.StartsWith("line 4 is a row of totals", Assert.Single(notes));
    }

    [Theory]
    [InlineData("op,lbn\nr,10\n", null, "--column, one of 'op', 'lbn'")]
    [InlineData("op,lbn\nr,10\n", "page", "no column 'page'; choose one of 'op', 'lbn'")]
    [InlineData("1,10\n", "page", "there is no header")]
    [InlineData("1,10\n", "0", "from 1 to 2")]
    [InlineData("1,10\n", "3", "from 1 to 2")]
    [InlineData("a,A\n1,2\n", "a", "several columns")]
    [InlineData("op,lbn\n", "lbn", "no accesses")]
    [InlineData("op,lbn\nr,x\nr,1\n", "lbn", "line 2: 'x'")]
    [InlineData("op,lbn\nr,x\nr,1\n", "2", "line 2: 'x'")]
    [InlineData("op,lbn\nr,1\nr\n", "lbn", "line 3: column 2 is empty")]
    [InlineData("size,lbn\n1,5\n1,024,5\n", "lbn", "line 3: it has 3 columns and the header 2")]
    [InlineData("op,lbn\nr,1\n\"r,2\nr,3\nr,4\n", "lbn", "line 3: a quote is opened")]
    public void What_is_ambiguous_or_wrong_is_named(string text, string? column, string expected) =>
        Assert.Contains(expected, Replay.Refusal(text, new() { Column = column }));

    [Theory]
    [InlineData("100", "102", 1_000_000_000, 20_000_000)]
    [InlineData("-0.25", "1.5e0", 1_000_000, 17_500)]
    [InlineData("0,250", "1,5", 1_000_000_000, 12_500_000)]
    [InlineData("1700000000000000001", "1700000000000000301", 1, 3)]
    [InlineData("2025-01-31T23:59:59.5Z", "2025-02-01 01:00:01+01:00", 1, 15_000_000)]
    public void Times_count_from_the_first_access(string first, string second, long unitNs, long ticks)
    {
        var options = new TraceOptions { Column = "p", TimeColumn = "T", TimeUnitNs = unitNs };
        using ITrace trace = Replay.Read($"t;p\n{first};9\n{second};4\n", options);
        Assert.Equal([(9, 0), (4, ticks)], Replay.Accesses(trace));
        Assert.Equal(new TimeSpan(ticks), trace.Duration);
    }

    [Theory]
    [InlineData("4", "earlier than")]
    [InlineData("40000000", "check its unit")]
    [InlineData("1,500", "not a time")]
    [InlineData("01/02/2025", "not a time")]
    [InlineData("1e28", "not a time")]
    public void A_bad_time_is_named_by_its_line(string time, string expected) =>
        Assert.Matches(
            $"^line 3: .*{expected}", Replay.Refusal($"t;p\n5;1\n{time};2\n", new() { Column = "p", TimeColumn = "t" }));
}
