using CsCheck;
using Tierline.Platform;

namespace Tierline.Tests;

public sealed class NodeListTests
{
    [Theory]
    [InlineData("0-3,8,70", new[] { 0, 1, 2, 3, 8, 70 })]
    [InlineData(" 2-3\n", new[] { 2, 3 })]
    [InlineData("3,2,2-3", new[] { 2, 3 })]
    [InlineData("1023-1023", new[] { 1023 })]
    public void A_list_is_expanded_in_order_without_repeats(string text, int[] expected)
    {
        Assert.True(NodeList.TryParse(text, out int[] nodes));
        Assert.Equal(expected, nodes);
    }

    [Theory]
    [InlineData("")]
    [InlineData(" ")]
    [InlineData("1,")]
    [InlineData("1,,2")]
    [InlineData("1, 2")]
    [InlineData("-1")]
    [InlineData("+1")]
    [InlineData("1-")]
    [InlineData("3-2")]
    [InlineData("1-2-3")]
    [InlineData("0x1")]
    [InlineData("1\0")]
    [InlineData("٣")]
    [InlineData("1024")]
    [InlineData("0-2147483647")]
    [InlineData("99999999999999999999")]
    public void Anything_else_is_refused(string text)
    {
        Assert.False(NodeList.TryParse(text, out int[] nodes));
        Assert.Empty(nodes);
    }

    [Fact]
    public void An_endless_list_is_refused() =>
        Assert.False(NodeList.TryParse(string.Join(',', Enumerable.Repeat("0-1023", 100_000)), out _));

    [Fact]
    public void The_kernels_empty_list_differs_from_a_missing_or_garbled_one()
    {
        Assert.Equal(Array.Empty<int>(), NodeList.Parse("\n"));
        Assert.All([null, "", "?\n"], text => Assert.Null(NodeList.Parse(text)));
    }

    [Fact]
    public void Any_ranges_give_their_union() =>
        Gen.Select(Gen.Int[0, 1000], Gen.Int[0, 23]).Array[1, 20].Sample(
            ranges => Assert.Equal(
                ranges.SelectMany(range => Enumerable.Range(range.Item1, range.Item2 + 1)).Distinct().Order(),
                NodeList.Parse(string.Join(',', ranges.Select(range => $"{range.Item1}-{range.Item1 + range.Item2}")))),
            seed: "0N0XIzNsQ0O2",
            threads: 1);
}
