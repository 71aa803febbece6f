using System.Diagnostics;
using System.Net;
using Tierline.Testing;

namespace Cache.Tests;

public sealed class ProgramTests
{
    private const int Keys = 20_480;
    private const long Bytes = Keys * 4096L;

    [SkippableFact]
    public void Under_load_cold_values_leave_DRAM_by_themselves_and_INFO_says_so()
    {
        Require.Storage();
        using var server = new Server([], ("TIERLINE_COLD_AFTER", "1s"), ("TIERLINE_TIERS", "storage"));
        using Wire wire = server.Connect();
        var random = new Random(1);
        Fill(wire, Keys);

        var clock = Stopwatch.StartNew();
        while (wire.Info("hot_bytes") < Bytes / 10 || wire.Info("fast_bytes") > Bytes / 4)
        {
            Assert.True(clock.Elapsed < Child.Patience, wire.Ask("INFO"));
            int[] keys = [.. Enumerable.Range(0, 999).Select(_ => random.Next(Keys / 10) * 10), random.Next(Keys)];
            wire.Send(string.Concat(keys.Select(key => Wire.Frame("GET", $"{key}"))));
            Assert.All(keys, key => Assert.Equal(Value(key), wire.Read()));
        }

        Assert.InRange(wire.Info("slow_bytes"), Bytes * 3 / 4, 2 * Bytes);
    }

    [Fact]
    public void Plain_has_no_tier_whatever_the_variables_say_and_stops_at_its_capacity()
    {
        using var server = new Server(["--plain", "--capacity", "1MiB"], ("TIERLINE_TIERS", "storage"));
        using Wire wire = server.Connect();
        Fill(wire, 250);

        Assert.Equal(IPAddress.Loopback, server.Address.Address);
        Assert.Contains("tiering_policy:none", wire.Ask("INFO", "Tiering"));
        Assert.DoesNotContain("tiering_note:\r", wire.Ask("INFO", "Tiering"));
        Assert.DoesNotContain("tiering", wire.Ask("INFO", "server"));
        Assert.StartsWith("-OOM", wire.Ask("SET", "more", new string('v', 20_000)));
        Assert.Equal(":250", wire.Ask("DBSIZE"));
    }

    [SkippableFact]
    public async Task SIGTERM_ends_it_cleanly_though_a_client_is_connected()
    {
        Require.Linux();
        using var server = new Server();
        using Wire wire = server.Connect();
        wire.Ask("PING");

        using var kill = new Child("sh", ["-c", $"kill {server.Child.Process.Id}"]);

        (int exitCode, string output, string error) = await server.Child.FinishAsync();
        Assert.Equal((0, ""), (exitCode, error));
        Assert.Single(output.Trim().Split('\n'));
    }

    [Theory]
    [InlineData("--port takes a number", "--port", "70000")]
    [InlineData("--bind takes an IP address", "--bind", "no where")]
    [InlineData("--capacity takes a size", "--capacity", "50%")]
    [InlineData("see --help", "--prot", "1")]
    public Task A_wrong_flag_is_named(string message, params string[] arguments) => FailsAsync(message, arguments);

    [Fact]
    public Task A_wrong_variable_is_named() => FailsAsync("TIERLINE_SLOWDOWN", ["--port", "0"], ("TIERLINE_SLOWDOWN", "some"));

    [Fact]
    public async Task A_port_that_is_taken_is_named()
    {
        using var listener = new System.Net.Sockets.TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        var taken = (IPEndPoint)listener.LocalEndpoint;

        await FailsAsync($"cannot listen on {taken}", ["--port", $"{taken.Port}"]);
    }

    private static async Task FailsAsync(string message, string[] arguments, params (string, string)[] variables)
    {
        using var child = Child.Sample(arguments, variables);
        (int exitCode, string output, string error) = await child.FinishAsync();
        Assert.Equal((1, ""), (exitCode, output));
        Assert.Contains(message, Assert.Single(error.Trim().Split('\n')));
    }

    private static string Value(int key) => $"{key}".PadRight(4096, '.');

    private static void Fill(Wire wire, int keys)
    {
        foreach (int[] batch in Enumerable.Range(0, keys).Chunk(256))
        {
            wire.Send(string.Concat(batch.Select(key => Wire.Frame("SET", $"{key}", Value(key)))));
            Assert.All(batch, _ => Assert.Equal("+OK", wire.Read()));
        }
    }
}
