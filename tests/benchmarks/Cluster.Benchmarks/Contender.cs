using System.Diagnostics;
using Cluster.Tenants;
using Cluster.Vectors;

namespace Cluster.Benchmarks;

/// <summary>One of the two silos, and what has been measured of it.</summary>
internal sealed class Contender(string folder, TimeSpan coldAfter, params string[] flags) : IDisposable
{
    public const int ActiveTenants = 2;

    private const int MaxSearchesInTurn = 100_000;

    private static readonly float[] Query = [.. Enumerable.Range(0, DemoTenants.Dimensions).Select(value => (float)value)];

    public SiloProcess Silo { get; } = new(
        [folder, .. flags], ("TIERLINE_TIERS", "storage"), ("TIERLINE_COLD_AFTER", $"{coldAfter.TotalMilliseconds}ms"));

    public List<double> SearchesPerSecond { get; } = [];

    public List<Dram> Memory { get; } = [];

    /// <summary>What it took of a core during each of the other's turns, which counts against the other.</summary>
    public List<double> WaitingCpu { get; } = [];

    public List<double> FirstSearchMs { get; } = [];

    public List<double> SecondSearchMs { get; } = [];

    public async Task<Neighbour[]> SearchAsync(int tenant) =>
        (await Silo.SearchAsync(DemoTenants.NameOf(tenant), Query)).Neighbours;

    /// <summary>One client for each active tenant searches without a pause. Gives their searches a second.</summary>
    public async Task<double> DriveAsync(TimeSpan turn, CancellationToken cancellation)
    {
        double[] rates = await Task.WhenAll(Enumerable.Range(0, ActiveTenants).Select(async tenant =>
        {
            var clock = Stopwatch.StartNew();
            int searches = 0;
            do
            {
                cancellation.ThrowIfCancellationRequested();
                await SearchAsync(tenant);
            }
            while (++searches < MaxSearchesInTurn && clock.Elapsed < turn);

            return searches / clock.Elapsed.TotalSeconds;
        }));
        return rates.Sum();
    }

    public async Task MeasureTurnAsync(TimeSpan turn, Contender waiting, CancellationToken cancellation)
    {
        TimeSpan cpu = waiting.Silo.Process.TotalProcessorTime;
        var clock = Stopwatch.StartNew();
        SearchesPerSecond.Add(await DriveAsync(turn, cancellation));
        waiting.WaitingCpu.Add((waiting.Silo.Process.TotalProcessorTime - cpu) / clock.Elapsed);
        Memory.Add(Dram.Of(Silo, folder));
    }

    public async Task<Neighbour[]> WakeAsync(int tenant)
    {
        var clock = Stopwatch.StartNew();
        Neighbour[] found = await SearchAsync(tenant);
        FirstSearchMs.Add(clock.Elapsed.TotalMilliseconds);
        clock.Restart();
        await SearchAsync(tenant);
        SecondSearchMs.Add(clock.Elapsed.TotalMilliseconds);
        return found;
    }

    public async Task<bool> HaveIdleTenantsLeftAsync()
    {
        TenantStatus[] idle = await Task.WhenAll(Enumerable.Range(ActiveTenants, DemoTenants.Count - ActiveTenants)
            .Select(tenant => Silo.StatusAsync(DemoTenants.NameOf(tenant))));
        return idle.All(tenant => tenant.FastBytes <= tenant.SlowBytes / 100);
    }

    public void Dispose() => Silo.Dispose();
}
