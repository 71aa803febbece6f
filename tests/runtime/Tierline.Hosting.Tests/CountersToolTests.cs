using System.Diagnostics;
using System.Text.Json;

namespace Tierline.Hosting.Tests;

public sealed class CountersToolTests
{
    [SkippableFact]
    public async Task Dotnet_counters_collects_every_instrument_from_this_process()
    {
        using var app = App.OnStorage("FastBudget=1GiB");
        TieredBuffer<byte> buffer = app.Filled(24);
        buffer.Demote(0, 16 * MiB);
        (int code, string output) = await Dotnet("tool", "restore");
        Require.That(code == 0, $"dotnet-counters cannot be restored: {output}");

        // A counter is shown as a rate, from its second reading on, and a busy machine may give it too little time for that.
        Reading[] readings = [];
        for (int seconds = 3; seconds <= 48 && readings.DistinctBy(reading => reading.Name).Count() < 15; seconds *= 2)
        {
            readings = await Collect(seconds);
        }

        Assert.Equal(
            [
                "tierline.buffer.count ({buffer})", "tierline.demotions ({move} / 1 sec)", "tierline.disk.usage (By)",
                "tierline.disk.written (By / 1 sec)", "tierline.enabled", "tierline.engine.cpu.time (s / 1 sec)",
                "tierline.failed_moves ({move} / 1 sec)", "tierline.kind.pauses ({pause} / 1 sec)",
                "tierline.kind.slowdown.time (s / 1 sec)", "tierline.memory.demoted (By / 1 sec)", "tierline.memory.limit (By)",
                "tierline.memory.promoted (By / 1 sec)", "tierline.memory.saved (By)", "tierline.memory.usage (By)",
                "tierline.pause.limit (s)", "tierline.pause.longest (s)", "tierline.pause.time (s / 1 sec)",
                "tierline.pauses ({pause} / 1 sec)", "tierline.promotions ({move} / 1 sec)", "tierline.site.memory.usage (By)",
                "tierline.slow_accesses ({access} / 1 sec)", "tierline.slowdown.limit.ratio",
                "tierline.slowdown.time (s / 1 sec)",
            ],
            readings.Select(reading => reading.Name).Distinct().Order(StringComparer.Ordinal));
        Assert.Contains(new Reading("tierline.memory.usage (By)", Tags("dram"), buffer.Resident()), readings);
        Assert.Contains(new Reading("tierline.memory.usage (By)", Tags("storage"), 16 * MiB), readings);

        static string Tags(string tier) => $"tierline.heap.name=host,tierline.tier.name={tier}";
    }

    private static async Task<Reading[]> Collect(int seconds)
    {
        string path = Path.Combine(Path.GetTempPath(), $"tierline-{Guid.NewGuid():N}.json");
        try
        {
            (int code, string output) = await Dotnet(
                "tool", "run", "dotnet-counters", "collect", "--process-id", $"{Environment.ProcessId}", "--counters", "Tierline",
                "--format", "json", "--output", path, "--duration", $"00:00:00:{seconds:00}");
            Assert.True(code == 0, output);
            using var file = JsonDocument.Parse(await File.ReadAllTextAsync(path));
            return file.RootElement.GetProperty("Events").Deserialize<Reading[]>(JsonSerializerOptions.Web)!;
        }
        finally
        {
            File.Delete(path);
        }
    }

    private static async Task<(int Code, string Output)> Dotnet(params string[] arguments)
    {
        using Process process = Process.Start(
            new ProcessStartInfo(Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet", arguments)
            {
                WorkingDirectory = AppContext.BaseDirectory,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            })!;
        using var timeout = new CancellationTokenSource(TimeSpan.FromMinutes(5));
        using CancellationTokenRegistration kill = timeout.Token.Register(() => process.Kill(entireProcessTree: true));
        string[] output = await Task.WhenAll(process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.WaitForExitAsync();
        return (process.ExitCode, string.Concat(output));
    }

    private sealed record Reading(string Name, string Tags, double Value);
}
