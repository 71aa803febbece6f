using System.Net;
using System.Text;
using Cluster.Http;
using Cluster.Tenants;
using CsCheck;

namespace Cluster.Tests;

public sealed class InputTests
{
    [Theory]
    [InlineData("../outside")]
    [InlineData(@"..\outside")]
    [InlineData("inner/../../outside")]
    [InlineData("..")]
    [InlineData("")]
    [InlineData("name\n")]
    [InlineData("name\0")]
    [InlineData("a1234567890123456789012345678901234567890123456789012345678901234")]
    public void A_name_cannot_reach_outside_the_folder(string name)
    {
        using var sources = new Sources();
        sources.Write("outside", Sources.Encode([1]));
        var folder = new TenantFolder(Directory.CreateDirectory(Path.Combine(sources.Folder, "tenants")).FullName);

        Assert.Equal(HttpStatusCode.BadRequest, Assert.Throws<RefusalException>(() => folder.Find(name)).Status);
    }

    [SkippableFact]
    public void Links_are_followed_and_other_files_are_counted()
    {
        Require.Linux();
        using var sources = new Sources();
        FileInfo file = sources.Write("Real.v2", Sources.Encode([1, 2, 3]));
        sources.Write("has space", Sources.Encode([1]));
        File.CreateSymbolicLink(Path.Combine(sources.Folder, "link.fvecs"), file.FullName);
        var folder = new TenantFolder(sources.Folder);

        Assert.Equal(["Real.v2", "link"], folder.Names());
        Assert.Equal(1, folder.CountPassedOver());
        Assert.Equal(16, folder.Find("link").Length);
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    public async Task A_body_from_a_saved_file_reads_like_a_clean_one(string name)
    {
        var encoding = Encoding.GetEncoding(name);

        SearchRequest request =
            await ReadAsync([.. encoding.Preamble, .. encoding.GetBytes("{\r\n\"Vector\": [1.5, -2e0,],\r\n\"K\": 3\r\n}\r\n")]);

        Assert.Equal([1.5f, -2], request.Vector);
        Assert.Equal(3, request.K);
    }

    [Fact]
    public void A_mangled_body_is_refused_or_within_the_limits()
    {
        string[] clean = ["{", "\"vector\"", ":", "[", "1", ",", "2.5", "]", ",", "\"k\"", ":", "3", "}"];
        Gen<string> pieces = Gen.OneOf(
            Gen.OneOfConst([.. clean, "", "null", "NaN", "\"NaN\"", "\"-Infinity\"", "1e99", "-1", "[[[", "\"\\ud800\""]),
            Gen.String[0, 3]);
        Seeded.Check(Gen.Select(Gen.Int[0, clean.Length - 1], pieces).Array[1, 2], 1000, edits =>
        {
            string[] body = [.. clean];
            Array.ForEach(edits, edit => body[edit.Item1] = edit.Item2);
            try
            {
                SearchRequest request = ReadAsync(Encoding.UTF8.GetBytes(string.Concat(body))).GetAwaiter().GetResult();
                Assert.InRange(request.K, 1, 1000);
                Assert.NotEmpty(request.Vector);
                Assert.All(request.Vector, value => Assert.True(Math.Abs(value) <= 1e15f));
            }
            catch (RefusalException e)
            {
                Assert.Equal(HttpStatusCode.BadRequest, e.Status);
            }
        });
    }

    [Theory]
    [InlineData("--port 70000", "--port takes a number")]
    [InlineData("--silo-port 0", "--silo-port takes a number from 1")]
    [InlineData("--address 0.0.0.0", "--address takes one IP address")]
    [InlineData("--address localhost", "--address takes one IP address")]
    [InlineData("--join 127.0.0.1", "--join takes an IP address and a port")]
    [InlineData("--plan", "'--plan' is neither a folder nor a flag")]
    public async Task A_wrong_flag_is_named(string line, string cause)
    {
        var command = new CommandLine((_, _) => Task.CompletedTask);

        Assert.Contains(cause, (await Assert.ThrowsAsync<ArgumentException>(() => command.RunAsync(line.Split(' ')))).Message);
    }

    private static Task<SearchRequest> ReadAsync(byte[] body) => SearchRequest.ReadAsync(new MemoryStream(body), default);
}
