using System.Net;
using System.Net.Http.Json;
using System.Text;
using System.Text.Json;

namespace Cluster.Tests;

public sealed class EndpointTests(EndpointTests.Fixture fixture) : IClassFixture<EndpointTests.Fixture>
{
    private readonly SiloProcess _silo = fixture.Silo;

    [Theory]
    [InlineData("nobody", """{"vector":[1,2]}""", 404, "no tenant 'nobody'")]
    [InlineData("..%2Fpair", """{"vector":[1,2]}""", 400, "cannot be a tenant's name")]
    [InlineData("pair", """{"vector":[1,2,3]}""", 400, "has 3 dimensions, and 'pair' has 2")]
    [InlineData("pair", """{"vector":[1,NaN]}""", 400, "$.vector[1]")]
    [InlineData("pair", """{"vector":[1,"NaN"]}""", 400, "NaN at index 1")]
    [InlineData("pair", """{"vector":[1e39,2]}""", 400, "-1e15 to 1e15")]
    [InlineData("pair", """{"vector":[1,2],"k":0}""", 400, "k is 0")]
    [InlineData("pair", """{"vector":[1,2],"k":1001}""", 400, "k is 1001")]
    [InlineData("pair", """{"vector":[1,2],"top":1}""", 400, "$.top")]
    [InlineData("pair", "{}", 400, "no vector")]
    [InlineData("pair", "", 400, "cannot be read")]
    [InlineData("cut", """{"vector":[1,2]}""", 422, "ends 8 bytes into vector 1")]
    public async Task A_bad_request_is_told_its_cause(string tenant, string body, int status, string cause) =>
        await AssertRefusedAsync(await _silo.Http.PostAsync($"/tenants/{tenant}/search", new StringContent(body)), status, cause);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_oversized_body_is_refused(bool chunked)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, "/tenants/pair/search")
        {
            Content = new StringContent(new string(' ', Limits.BodyBytes + 1)),
            Headers = { TransferEncodingChunked = chunked, ExpectContinue = true },
        };

        await AssertRefusedAsync(await _silo.Http.SendAsync(request), 413, $"{Limits.BodyBytes} bytes");
    }

    [Fact]
    public async Task A_search_answers_in_the_documented_form()
    {
        // The type is the one that curl -d sends.
        using var body = new StringContent("""{"vector":[3,4]}""", Encoding.UTF8, "application/x-www-form-urlencoded");
        using HttpResponseMessage response = await _silo.Http.PostAsync("/tenants/pair/search", body);

        Assert.Equal(
            $$"""{"silo":"{{_silo.Endpoint}}","neighbours":[{"id":1,"distance":0},{"id":0,"distance":5}]}""",
            await response.Content.ReadAsStringAsync());
    }

    [Fact]
    public async Task A_source_file_that_is_added_replaced_or_removed_is_followed()
    {
        fixture.Sources.Write("changing", [1, 2]);
        await AssertRefusedAsync(await _silo.PostAsync("changing", [0]), 422, "it has 2 bytes");
        Assert.Contains("changing", await _silo.Http.GetFromJsonAsync<string[]>("/tenants"));

        fixture.Sources.Write("changing", Sources.Encode([7]));
        Assert.Equal(7, (await _silo.SearchAsync("changing", [0])).Neighbours[0].Distance);

        FileInfo file = fixture.Sources.Write("changing", Sources.Encode([7], [2]));
        Assert.Equal(2, (await _silo.SearchAsync("changing", [0])).Neighbours[0].Distance);

        file.Delete();
        await AssertRefusedAsync(await _silo.PostAsync("changing", [0]), 404, "no tenant");
    }

    [SkippableFact]
    public void Every_port_is_on_loopback_whatever_ASP_NET_Core_is_told()
    {
        Require.Linux();
        string process = $"/proc/{_silo.Process.Id}";
        HashSet<string> sockets = [.. Directory.GetFiles($"{process}/fd").Select(path => new FileInfo(path).LinkTarget)];

        // The columns used are the local address, the state (0A is listening) and the inode.
        IEnumerable<string> listening = new[] { "tcp", "tcp6", "udp", "udp6" }
            .Where(table => File.Exists($"{process}/net/{table}"))
            .SelectMany(table => File.ReadLines($"{process}/net/{table}")
                .Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries))
                .Where(row => sockets.Contains($"socket:[{row[9]}]") && (row[3] == "0A" || table[0] == 'u')))
            .Select(row => row[1]);

        int[] ports = [_silo.Http.BaseAddress.Port, _silo.SiloPort, _silo.GatewayPort];
        Assert.Equal(ports.Select(port => $"0100007F:{port:X4}").Order(), listening.Order());
    }

    private static async Task AssertRefusedAsync(HttpResponseMessage response, int status, string cause)
    {
        using (response)
        {
            Assert.Equal((HttpStatusCode)status, response.StatusCode);
            Assert.Contains(cause, (await response.Content.ReadFromJsonAsync<JsonElement>()).GetProperty("detail").GetString());
        }
    }

    public sealed class Fixture : IAsyncLifetime
    {
        internal Sources Sources { get; } = new();

        internal SiloProcess Silo { get; private set; }

        public Task InitializeAsync()
        {
            Sources.Write("pair", Sources.Encode([0, 0], [3, 4]));
            Sources.Write("cut", Sources.Encode([0, 0], [3, 4])[..^4]);
            Silo = new SiloProcess([Sources.Folder], ("ASPNETCORE_URLS", "http://127.0.0.2:0"));
            return Silo.WaitUntilServingAsync();
        }

        public Task DisposeAsync()
        {
            Silo.Dispose();
            Sources.Dispose();
            return Task.CompletedTask;
        }
    }
}
