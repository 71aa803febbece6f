using Microsoft.Extensions.Diagnostics.HealthChecks;
using Tierline.Diagnostics;
using Tierline.Hosting.Monitoring;
using Tierline.Platform;
using Tierline.Policies;

namespace Tierline.Hosting.Tests;

public sealed class HealthTests
{
    [SkippableFact]
    public void A_heap_that_tiers_is_healthy_and_logs_nothing_after_its_start()
    {
        using var app = App.OnStorage("FastBudget=8MiB");
        TieredBuffer<byte> buffer = app.Filled(32);
        app.Filled(1);
        int lines = app.Log().Length;

        app.Run(30, () => AssertHealthy(app));

        Assert.InRange(buffer.Resident(), 0, 8 * MiB);
        Assert.Equal(lines, app.Log().Length);
    }

    [SkippableFact]
    public void A_disk_that_fails_is_a_lost_tier_until_the_buffer_is_gone()
    {
        using var app = App.OnStorage();
        TieredBuffer<byte> buffer = app.Filled(8);
        app.Refuse = call => call == nameof(Kernel.WriteBack) ? Errno.IOError : Errno.None;

        app.Run(30);

        AssertTrouble(app, "TierLost", "for 'data', writing to the storage file failed (Input/output error");
        Assert.Contains("Input/output error", app.Heap.GetSnapshot().Tiers[^1].Problem);
        Assert.Equal(0, buffer.CountWrong());
        buffer.Dispose();
        AssertRecovery(app, "tier storage lost");
    }

    [SkippableFact]
    public void A_kernel_that_refuses_every_move_is_a_lost_tier_until_one_succeeds()
    {
        using var app = App.OnStorage();
        TieredBuffer<byte> buffer = app.Filled(48);
        app.Refuse = call => call is nameof(Advice.PageOut) or nameof(Kernel.DropCache) ? Errno.NotPermitted : Errno.None;

        app.Run(30);

        AssertTrouble(app, "TierLost", "the kernel moved nothing in the last");
        Assert.Single(app.Log("MovesFailed"));
        app.Refuse = _ => Errno.None;
        Assert.Equal(48 * MiB, buffer.Demote());
        AssertRecovery(app, "tier storage lost");
    }

    [SkippableFact]
    public void A_storage_directory_that_goes_away_is_a_lost_tier_until_it_is_back()
    {
        string folder = Directory.CreateDirectory(Path.Combine(AppContext.BaseDirectory, Path.GetRandomFileName())).FullName;
        using var app = App.OnStorage($"StorageDirectory={folder}");
        Directory.Delete(folder);

        Assert.Throws<OutOfMemoryException>(() => app.Filled(8, "late"));

        AssertTrouble(app, "TierLost", "'late' was refused", folder, "No such file");
        Directory.CreateDirectory(folder);
        app.Filled(8);
        Directory.Delete(folder);
        AssertRecovery(app, "tier storage lost");
    }

    [SkippableFact]
    public void A_full_disk_is_a_lost_tier_while_a_buffer_is_left_in_dram()
    {
        using var app = App.OnStorage("Tiers=auto");
        Require.That(app.Heap.Core.Tiers is { Numa: null, Swap: null }, "this machine needs no disk");
        app.Refuse = call => call == nameof(Kernel.ReserveSpace) ? Errno.NoSpace : Errno.None;

        TieredBuffer<byte> buffer = app.Filled(8);

        AssertTrouble(app, "TierLost", "'data' stays in DRAM", "No space left");
        buffer.Dispose();
        AssertRecovery(app, "tier storage lost");
    }

    [SkippableFact]
    public void Growth_that_the_disk_refuses_is_reported_for_a_while()
    {
        using var app = App.OnStorage();
        using GrowableTieredBuffer<byte> log = app.Heap.AllocateGrowable<byte>(GiB, "log");
        app.Refuse = call => call == nameof(Kernel.ReserveSpace) ? Errno.NoSpace : Errno.None;

        Assert.Throws<OutOfMemoryException>(() => log.GetMemory(64 << 20));

        AssertTrouble(app, "TierLost", "'log' was refused", "No space left");
        app.Wait(HeapFaults.Remembered);
        AssertRecovery(app, "tier storage lost");
    }

    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public void Memory_that_keeps_coming_back_is_thrashing_until_it_settles_or_is_gone(bool isDisposed)
    {
        using var app = App.OnStorage("TolerableSlowdown=0%");
        TieredBuffer<byte> buffer = app.Filled(4);

        for (int second = 0; second < 300 && !app.Heap.GetSnapshot().IsThrashing; second++)
        {
            app.Run(1);
            Pattern.Touch(buffer.AsSpan(0, buffer.Resident() == 0 ? (int)buffer.Length : 0));
        }

        AssertTrouble(app, "Thrashing", "is thrashing");
        if (isDisposed)
        {
            buffer.Dispose();
        }

        app.Run(isDisposed ? 1 : 50);
        AssertRecovery(app, "thrashing");
    }

    [SkippableFact]
    public void An_excess_counts_only_once_it_has_lasted_and_ends_with_a_higher_budget()
    {
        using var app = App.OnStorage("FastBudget=8MiB");
        app.Filled(16, hint: TierHint.AlwaysFast);

        app.Run(9, () => AssertHealthy(app));
        app.Run(2);

        AssertTrouble(app, "OverBudget", "16 MiB is in DRAM, and FastBudget allows 8 MiB");
        app.Reload("FastBudget=16MiB");
        AssertRecovery(app, "over budget");
    }

    [SkippableFact]
    public void A_policy_that_throws_is_an_engine_problem()
    {
        using App app = new App(
            App.StorageAnd("Tiers=storage"), replace: services => services with { CreatePolicy = _ => new Broken() }).Started();
        TieredBuffer<byte> buffer = app.Filled(8);

        app.Run(20);

        AssertTrouble(app, "EngineProblem", "InvalidOperationException: two?lines");
        Assert.Equal(0, buffer.CountWrong());
    }

    private static void AssertHealthy(App app) =>
        Assert.Equal((HealthStatus.Healthy, null), (app.Health().Status, app.Health().Description));

    private static void AssertTrouble(App app, string logEvent, params string[] words)
    {
        app.Wait(TierlineService.Interval * 2);
        HealthReportEntry health = app.Health();
        Assert.Equal(HealthStatus.Degraded, health.Status);
        Assert.All(words, word => Assert.Contains(word, health.Description));
        Assert.All(words, word => Assert.Contains(word, Assert.Single(app.Log(logEvent)).Message));
    }

    private static void AssertRecovery(App app, string trouble)
    {
        AssertHealthy(app);
        app.Wait(HeapJournal.RecoveryTime + TierlineService.Interval);
        Assert.Equal($"Recovered from: {trouble}.", Assert.Single(app.Log("Recovered")).Message);
    }

    private sealed class Broken : IPolicy
    {
        public TimeSpan Scan(PolicyContext context) => throw new InvalidOperationException("two\nlines");
    }
}
