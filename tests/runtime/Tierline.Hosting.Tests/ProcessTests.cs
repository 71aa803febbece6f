namespace Tierline.Hosting.Tests;

public sealed class ProcessTests
{
    [SkippableFact]
    public async Task One_line_tiers_the_whole_process_and_a_reload_brings_it_back()
    {
        byte[] array = GC.AllocateArray<byte>(48 << 20, pinned: true);
        array.AsSpan().Fill(7);
        using App app = new App(
            App.StorageAnd("ColdAfter=1h", "MaxPause=5s", "TolerableSlowdown=20%", "MemoryKinds=managed"),
            builder => builder.Services.AddTieredProcess()).Started();
        using ManagedProcess process = Tiered.Process!;
        Require.That(process.GetSnapshot().CanPause, $"no pause is possible: {process.GetSnapshot().PauseProblem}");
        long disk = NamelessDiskBytes();

        app.Reload("ColdAfter=300ms");
        Assert.True(Workers.WaitUntil(() => process.GetSnapshot().SlowBytes >= 44 * MiB), $"{process}");
        app.Reload("Enabled=false");
        await app.Host.Services.GetRequiredService<HostedProcess>().Switched;

        Assert.InRange(NamelessDiskBytes(), 0, disk);
        Assert.Contains("process: stopped", Assert.Single(app.Log("Switched")).Message);
        Assert.False(array.AsSpan().ContainsAnyExcept((byte)7));
        await app.Host.StopAsync();
        Assert.Contains("by the kernel's count", Assert.Single(app.Log("ProcessReport")).Message);
    }

    [Fact]
    public void Without_that_line_the_process_is_left_alone()
    {
        using var app = App.Start();

        Assert.Null(Tiered.Process);
    }
}
