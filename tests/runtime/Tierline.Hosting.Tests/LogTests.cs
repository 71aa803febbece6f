using System.Runtime.CompilerServices;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Testing;
using Tierline.Hosting.Monitoring;
using Tierline.Platform;

namespace Tierline.Hosting.Tests;

public sealed class LogTests
{
    [SkippableFact]
    public void The_start_names_the_tiers_and_where_contents_are_written()
    {
        using var app = App.OnStorage("FastBudget=25%");

        Assert.Equal(
            [
                "Heap 'host' uses the tiers dram, storage: policy adaptive, cold after 00:00:10, budget 25%, "
                    + "tolerable slowdown 1%.",
                $"The storage tier writes buffers' contents to nameless files in {app.Heap.Core.Tiers.Storage!.Path}.",
            ],
            app.Log().Select(record => record.Message));
    }

    [SkippableFact]
    public void Memory_that_is_detached_is_warned_of_once_with_the_remedy_and_is_no_ill_health()
    {
        using App app = new App(
            App.StorageAnd("ColdAfter=10s", "Tiers=storage"),
            replace: services => services with { WriteBytesPerSecond = 0 }).Started();
        TieredBuffer<byte> buffer = app.Filled(8);

        app.Run(120, () => buffer.AsSpan().Fill(1));

        FakeLogRecord warning = Assert.Single(app.Log("BuffersDetached"));
        Assert.Matches("8 MiB was rewritten constantly.* slows random access.* Set MaxPause", warning.Message);
        Assert.Equal((LogLevel.Warning, "Healthy"), (warning.Level, $"{app.Health().Status}"));
    }

    [Fact]
    public void Having_no_tier_is_a_warning_with_the_reason_and_no_ill_health()
    {
        using App app = new App([], replace: services => services with { Kernel = null }).Started();

        Assert.Equal(3, app.Log("TierUnavailable").Count(record => record.Level == LogLevel.Warning));
        Assert.All(app.Log("TierUnavailable"), record => Assert.Contains("needs Linux", record.Message));
        Assert.Null(app.Health().Description);
    }

    [Fact]
    public void A_leak_is_named_once_and_the_rest_are_counted()
    {
        using var app = App.Start();

        Leak(app.Heap, Enumerable.Repeat("orders\n", 100));
        Assert.Contains("'orders?' (16 bytes)", Assert.Single(app.Log("BufferLeaked")).Message);
        Leak(app.Heap, Enumerable.Range(0, 100).Select(number => $"tenant {number}"));
        app.Wait(TierlineService.Interval);

        Assert.Equal(20, app.Log("BufferLeaked").Length);
        Assert.StartsWith("180 more tiered buffers (2880 bytes)", Assert.Single(app.Log("MoreBuffersLeaked")).Message);
    }

    [Fact]
    public void A_leak_handler_that_throws_is_reported()
    {
        using var app = App.Start();
        app.Heap.BufferLeaked += (_, _) => throw new FormatException("oops");

        Leak(app.Heap, ["orders"]);
        app.Wait(TierlineService.Interval);

        Assert.Single(app.Log("BufferLeaked"));
        Assert.All(
            [app.Heap.GetSnapshot().EngineProblem, app.Health().Description, app.Log("EngineProblem").Single().Message],
            text => Assert.Contains("handler threw FormatException: oops", text));
    }

    [Fact]
    public void A_logger_that_throws_does_not_end_the_process()
    {
        bool isBroken = false;
        using App app = new App([], builder => builder.Services.Configure<FakeLogCollectorOptions>(
            options => options.OutputSink = _ => Assert.False(isBroken))).Started();
        Leak(app.Heap, ["orders", "orders"]);

        isBroken = true;
        app.Wait(TierlineService.Interval);
        isBroken = false;

        Assert.Contains("writing the log threw", app.Health().Description);
    }

    [SkippableFact]
    public void A_trouble_that_comes_and_goes_is_logged_once_and_failed_moves_in_summaries()
    {
        using var app = App.OnStorage("Policy=none");
        TieredBuffer<byte> buffer = app.Filled(4);

        for (TimeSpan time = default; time < HeapJournal.SummaryInterval * 1.5; time += TierlineService.Interval * 6)
        {
            app.Refuse = call => call is nameof(Advice.Random) ? Errno.NotPermitted : Errno.None;
            Assert.Equal(0, buffer.Demote() + buffer.Demote() + buffer.Demote());
            app.Wait(TierlineService.Interval * 3);
            app.Refuse = _ => Errno.None;
            Assert.Equal((4 * MiB, 4 * MiB), (buffer.Demote(), buffer.Prefetch()));
            app.Wait(TierlineService.Interval * 3);
        }

        Assert.Equal((1, 0, 2), (app.Log("TierLost").Length, app.Log("Recovered").Length, app.Log("MovesFailed").Length));
    }

    private static void Leak(TieredHeap heap, IEnumerable<string> names)
    {
        Allocate(heap, names);
        GC.Collect();
        GC.WaitForPendingFinalizers();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Allocate(TieredHeap heap, IEnumerable<string> names)
    {
        foreach (string name in names)
        {
            heap.Allocate<byte>(16, name);
        }
    }
}
