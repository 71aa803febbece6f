using System.Diagnostics;
using System.Net;
using Cluster.Tenants;

namespace Cluster.Tests;

public sealed class FailoverTests
{
    [Fact]
    public async Task The_tenants_of_a_killed_silo_are_served_again_from_their_source_files()
    {
        using var sources = new Sources();
        Dictionary<string, float[][]> tenants = sources.WriteTenants(tenants: 16, count: 500, dimensions: 24);
        var random = new Random(1);
        using var first = new SiloProcess([sources.Folder]);
        await first.WaitUntilServingAsync();
        using var second = new SiloProcess([sources.Folder, "--join", first.Endpoint]);
        await second.WaitUntilServingAsync();

        Dictionary<string, string> holders = [];
        foreach (string name in tenants.Keys)
        {
            holders[name] = await SearchAsync(holders.Count % 2 == 0 ? first : second, name);
            Assert.Equal(holders[name], await SearchAsync(first, name));
            Assert.Equal(holders[name], await SearchAsync(second, name));
        }

        Assert.Equal(new[] { first.Endpoint, second.Endpoint }.Order(), holders.Values.Distinct().Order());

        // A refusal keeps its status and its words on the way from one silo to the other.
        using HttpResponseMessage refusal = await first.PostAsync(holders.First(pair => pair.Value == second.Endpoint).Key, [1]);
        Assert.Equal(HttpStatusCode.BadRequest, refusal.StatusCode);
        Assert.Contains("has 1 dimensions", await refusal.Content.ReadAsStringAsync());

        // SIGKILL: the silo tells no one.
        second.Process.Kill();
        await second.ExitCodeAsync();

        foreach (string name in tenants.Keys)
        {
            Assert.Equal(first.Endpoint, await SearchAsync(first, name));
        }

        // The only failure allowed is the one that tells a client to try again.
        async Task<string> SearchAsync(SiloProcess silo, string name)
        {
            float[] query = Sources.Vector(random, 24);
            var clock = Stopwatch.StartNew();
            HttpResponseMessage response;
            while ((response = await silo.PostAsync(name, query)).Headers.RetryAfter is not null
                && second.Process.HasExited && clock.Elapsed < SiloProcess.Patience)
            {
                Assert.Equal(HttpStatusCode.ServiceUnavailable, response.StatusCode);
                response.Dispose();
                await Task.Delay(200);
            }

            SearchResult result = await silo.ReadAsync<SearchResult>(response);
            Sources.AssertNearest(tenants[name], query, 10, result.Neighbours);
            return result.Silo;
        }
    }
}
