using Microsoft.Extensions.Diagnostics.HealthChecks;
using Tierline.Platform;

namespace Tierline.Hosting.Tests;

public sealed class RefusedCallTests
{
    private static readonly Errno[] Errors = [Errno.NotPermitted, Errno.NoMemory, Errno.Invalid, Errno.NoSpace];

    [SkippableTheory]
    [ClassData(typeof(KernelCalls))]
    public void Either_cold_memory_still_leaves_or_the_snapshot_the_log_and_the_health_check_say_why_not(string call)
    {
        using var app = App.OnStorage("ColdAfter=1s");
        Errno error = Errors[call.Length % Errors.Length];
        app.Refuse = name => name == call ? error : Errno.None;
        TieredBuffer<byte>? buffer = null;

        Assert.True(Record.Exception(() => buffer = app.Filled(6)) is null or OutOfMemoryException);
        app.Run(12);
        app.Wait(TierlineService.Interval * 2);

        TieringSnapshot snapshot = app.Heap.GetSnapshot();
        bool hasLeft = buffer?.Resident() == 0;
        Assert.Equal(0, buffer?.CountWrong() ?? 0);
        if (!hasLeft)
        {
            HealthReportEntry health = app.Health();
            Assert.Equal(HealthStatus.Degraded, health.Status);
            Assert.Contains(error.Describe(), health.Description);
            Assert.Contains(error.Describe(), snapshot.EngineProblem + snapshot.Tiers[^1].Problem);
            Assert.Contains(app.Log(), line => line.Message.Contains(error.Describe()));
        }
    }
}
