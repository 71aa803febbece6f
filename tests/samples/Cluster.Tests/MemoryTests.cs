using System.Diagnostics;
using Cluster.Tenants;

namespace Cluster.Tests;

public sealed class MemoryTests
{
    private const int Dimensions = 1023, Count = 3072;
    private const long TenantBytes = (Dimensions + 1L) * sizeof(float) * Count;

    [SkippableFact]
    public async Task Idle_tenants_leave_DRAM_and_come_back_but_not_under_plain()
    {
        Require.Linux();
        using var sources = new Sources();
        (string, string)[] variables = [("Tierline__Tiers", "storage"), ("Tierline__ColdAfter", "1s")];
        using var tiered = new SiloProcess([sources.Folder], variables);
        using var plain = new SiloProcess([sources.Folder, "--plain"], variables);
        Dictionary<string, float[][]> tenants = sources.WriteTenants(tenants: 5, Count, Dimensions);
        float[] query = Sources.Vector(new Random(-100), Dimensions);
        await plain.WaitUntilServingAsync();
        await Task.WhenAny(tiered.Process.WaitForExitAsync(), tiered.WaitUntilServingAsync());
        Require.That(!tiered.Process.HasExited, $"it needs the storage tier: {tiered.Output}");

        foreach (SiloProcess silo in new[] { plain, tiered })
        {
            foreach (string name in tenants.Keys)
            {
                Sources.AssertNearest(tenants[name], query, 10, (await silo.SearchAsync(name, query)).Neighbours);
            }
        }

        // The page cache holds one tenant's worth, and the sample says whose.
        await SearchUntilOnlyAsync("t0");
        await SearchUntilOnlyAsync("t3");
        Sources.AssertNearest(tenants["t3"], query, 10, (await tiered.SearchAsync("t3", query)).Neighbours);

        foreach (string name in tenants.Keys)
        {
            Assert.Equal(0, (await plain.StatusAsync(name)).SlowBytes);
        }

        Assert.Equal("Healthy", await tiered.Http.GetStringAsync("/health"));
        Assert.Equal("Healthy", await plain.Http.GetStringAsync("/health"));

        // The plain silo has been idle for longer. What the tiered one saves is not hidden in its process or the source files.
        Dram saving = Dram.Of(tiered, sources.Folder), baseline = Dram.Of(plain, sources.Folder);
        Assert.Equal(0, baseline.StorageBytes);
        Assert.InRange(saving.SourceBytes, 0, TenantBytes / 10);
        Assert.True(baseline.TotalBytes - saving.TotalBytes > 2 * TenantBytes, $"plain: {baseline}; tiered: {saving}");

        async Task SearchUntilOnlyAsync(string active)
        {
            for (var clock = Stopwatch.StartNew(); ; await Task.Delay(50))
            {
                await tiered.SearchAsync(active, query);
                Dram dram = Dram.Of(tiered, sources.Folder);
                TenantStatus status = await tiered.StatusAsync(active);
                if (status.FastBytes == TenantBytes && dram.StorageBytes is >= TenantBytes and < TenantBytes + MiB)
                {
                    return;
                }

                Assert.True(clock.Elapsed < SiloProcess.Patience, $"{dram}\n{await tiered.Http.GetStringAsync("/memory")}");
            }
        }
    }
}
