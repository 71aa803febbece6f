using System.Text;
using Tierline.Simulation.Traces;
using Tierline.Tool.Tests.Support;

namespace Tierline.Tool.Tests.Traces;

public sealed class PlainTraceTests
{
    [Fact]
    public void Sparse_pages_are_listed_in_ascending_order()
    {
        using ITrace trace = Replay.Read("18446744073709551615\n5\n0x10\n-5\n5\n0\n");
        Assert.Equal([0, 5, 16, ulong.MaxValue - 4, ulong.MaxValue], trace.Pages);
        Assert.Equal([ulong.MaxValue, 5, 16, ulong.MaxValue - 4, 5, 0], Replay.Pages(trace));
        Assert.Null(trace.Duration);
    }

    [Fact]
    public void Addresses_become_their_pages() =>
        Assert.Equal([0, 1, 1, 0x7FFFF], Replay.Pages("4095\n4096\n0x1fff\n0X7FFFF000\n", new() { Addresses = true }));

    [Theory]
    [InlineData("10\n20\n10")]
    [InlineData("10\r\n20\r\n10\r\n\u001A")]
    [InlineData("10\r20\r10\r")]
    [InlineData("\uFEFF10\n\uFEFF20\n10\n")]
    [InlineData("\n\n  10\t\n \n\u00A020\n+010\n\n")]
    [InlineData("# a, b\n10 # first\n// more\n20\n10\n")]
    [InlineData("page\n10\n20\nPage\n10\n")]
    [InlineData("My trace, May 2025\n\npage\n10\n20\n10\n")]
    [InlineData("\"10\"\n\"20\"\n\"\"\n\"10\"\n")]
    [InlineData("10;;\n20;;\n;;\n10;;\n")]
    [InlineData(",10\n,20\n,10\n")]
    [InlineData("10.0\n2.000000e+01\n10E+00\n")]
    public void A_file_as_people_save_it_reads_like_a_clean_one(string text) => Assert.Equal([10, 20, 10], Replay.Pages(text));

    [Theory]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-32", true)]
    [InlineData("utf-32BE", true)]
    [InlineData("latin1", false)]
    public void Encodings_are_told_by_content(string name, bool marked) =>
        Assert.Equal([10, 20], Replay.Pages(Encoding.GetEncoding(name).GetBytes($"{(marked ? "\uFEFF" : "")}clé\r\n10\r\n20")));

    [Fact]
    public void A_heading_is_left_out_with_a_note()
    {
        List<string> notes = [];
        Assert.Equal([1], Replay.Pages("# comment\npage\n1\n", new() { OnNote = notes.Add }));
        Assert.StartsWith("line 2 ('page')", Assert.Single(notes));
    }

    [Theory]
    [InlineData("1\n\n# c\nabc\n", "line 4: 'abc' is not a whole number")]
    [InlineData("1\r\n2\r\r\n3\rx\n", "line 4: 'x'")]
    [InlineData("12x\n1\n", "line 1: '12x'")]
    [InlineData("abc\n", "line 1: 'abc'")]
    [InlineData("NaN\n1\n", "line 1: 'NaN'")]
    [InlineData("page\noops\n1\n", "line 2: 'oops'")]
    [InlineData("1\n#N/A\n2\n", "line 2: '#N/A'")]
    [InlineData("1\n18446744073709551616\n", "line 2: '18446744073709551616' does not fit in 64 bits")]
    [InlineData("-9223372036854775809\n", "does not fit in 64 bits")]
    [InlineData("1\n2\n1,000\n", "line 3: '1,000' is not one whole number")]
    [InlineData("1.000\n", "digit grouping")]
    [InlineData("1.5\n", "fraction")]
    [InlineData("4.29E+07\n", "exponent")]
    [InlineData("7e3\n", "exponent")]
    [InlineData("7ffe0\n", "hexadecimal after 0x")]
    [InlineData("1,\n2,\n3,4\n", "line 3: '3,4' is more than one number")]
    [InlineData("", "no accesses")]
    [InlineData("\uFEFF# nothing\n\n", "no accesses")]
    public void Bad_text_is_refused_with_its_line_and_cause(string text, string expected) =>
        Assert.Contains(expected, Replay.Refusal(text));

    [Fact]
    public void A_line_may_be_as_long_as_the_limit_and_no_longer()
    {
        Assert.Equal([1, 2], Replay.Pages($"1\n{"2".PadLeft(TraceLimits.LineBytes)}\n"));
        Assert.StartsWith("line 2: it is longer than 64 KiB", Replay.Refusal($"1\n{"2".PadLeft(TraceLimits.LineBytes + 1)}\n"));
    }

    [Fact]
    public void Reading_stops_at_the_limit_of_distinct_pages()
    {
        Assert.Equal([1, 2, 1], Replay.Pages("1\n2\n1\n", new() { MaxPages = 2 }));
        Assert.Contains("more than 2 distinct pages", Replay.Refusal("1\n2\n3\nnever read\n", new() { MaxPages = 2 }));
    }

    [Fact]
    public void Line_numbers_hold_wherever_a_line_break_meets_the_end_of_a_buffer()
    {
        string lines = string.Concat(Enumerable.Repeat("1\r\n", 100_000));
        Assert.All(["", " ", "  "], shift => Assert.StartsWith("line 100001:", Replay.Refusal($"{shift}{lines}x")));
    }
}
