using System.Diagnostics;
using System.Net.Http.Json;
using Cluster.Tenants;

namespace Cluster.Tests;

public sealed class StartupTests
{
    [SkippableFact]
    public async Task One_silo_needs_no_set_up_keeps_its_ports_and_leaves_nothing_behind()
    {
        Require.Linux();
        using var scratch = new Sources();
        using var silo = new SiloProcess([], ("TMPDIR", scratch.Folder));
        await silo.WaitUntilServingAsync();

        string[] names = await silo.Http.GetFromJsonAsync<string[]>("/tenants");
        Assert.Equal(20, names.Length);
        SearchResult result = await silo.SearchAsync(names[7], new float[128], k: 3);
        Assert.Equal(3, result.Neighbours.Length);
        Assert.Single(Directory.GetDirectories(scratch.Folder));

        using var twin = new SiloProcess([scratch.Folder, "--silo-port", $"{silo.SiloPort}"]);
        Assert.Equal(1, await twin.ExitCodeAsync());
        Assert.Contains("--silo-port", twin.Output);

        using var signal = Process.Start("sh", ["-c", $"kill -TERM {silo.Process.Id}"]);
        Assert.Equal(0, await silo.ExitCodeAsync());
        Assert.Empty(Directory.GetDirectories(scratch.Folder));
    }

    [Fact]
    public async Task A_wrong_setting_stops_the_silo_with_its_name()
    {
        using var sources = new Sources();
        using var silo = new SiloProcess([sources.Folder], ("TIERLINE_COLD_AFTER", "soon"));

        Assert.Equal(1, await silo.ExitCodeAsync());
        Assert.Matches("(?m)^error: .*TIERLINE_COLD_AFTER", silo.Output);
    }
}
