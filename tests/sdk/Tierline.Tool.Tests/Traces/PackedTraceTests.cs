using Tierline.Tool.Tests.Support;

namespace Tierline.Tool.Tests.Traces;

public sealed class PackedTraceTests
{
    // printf '5\n7\n5\n' | xz
    private static readonly byte[] Xz =
        Convert.FromBase64String("/Td6WFoAAATm1rRGAgAhARYAAAB0L+WjAQAFNQo3CjUKAAAAeV6E1m1bZ1gAAR4GwS+kHR+2830BAAAAAARZWg==");

    [Fact]
    public void Gzip_is_read_through_all_its_members() =>
        Assert.Equal([1, 2, 3], Replay.Pages([.. Replay.Gzip("1\n2\n"), .. Replay.Gzip("3\n")]));

    [Fact]
    public void Xz_is_read() => Assert.Equal([5, 7, 5], Replay.Pages(Xz));

    [Fact]
    public void Xz_that_is_cut_short_is_never_a_shorter_trace() =>
        Assert.All(Enumerable.Range(6, Xz.Length - 6), length => Assert.Contains("xz -t", Replay.Refusal(Xz[..length])));

    [Fact]
    public void Xz_with_a_changed_digit_is_refused() =>
        Assert.Contains("xz -t", Replay.Refusal([.. Xz.Select((value, at) => at > 12 && value == '7' ? (byte)'8' : value)]));

    [Fact]
    public void Joined_xz_streams_are_not_taken_for_the_first() => Assert.Contains("xz -dc", Replay.Refusal([.. Xz, .. Xz]));

    [Theory]
    [InlineData("28B52FFD0458", "zstd -dc")]
    [InlineData("425A6839314159265359", "bzip2 -dc")]
    [InlineData("504B03041400", "unzip -p")]
    [InlineData("000000010000000200000003", "--binary")]
    public void Another_format_says_what_to_do(string hex, string expected) =>
        Assert.Contains(expected, Replay.Refusal(Convert.FromHexString(hex)));

    [Fact]
    public void Binary_keys_are_big_endian_and_equal_their_text() => Assert.Equal(
        Replay.Pages("258\n-2\n2\n"), Replay.Pages(Convert.FromHexString("00000102FFFFFFFE00000002"), new() { Binary = true }));

    [Theory]
    [InlineData("0000010200", "multiple of 4")]
    [InlineData("310A320A", "leave out --binary")]
    [InlineData("", "no accesses")]
    public void What_is_not_binary_keys_is_refused(string hex, string expected) =>
        Assert.Contains(expected, Replay.Refusal(Convert.FromHexString(hex), new() { Binary = true }));
}
