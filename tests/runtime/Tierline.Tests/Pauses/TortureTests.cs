namespace Tierline.Tests.Pauses;

[Trait("Suite", "Slow")]
public sealed class TortureTests
{
    [SkippableTheory]
    [InlineData("0", 1)]
    [InlineData("1", 2)]
    public async Task No_byte_differs_whoever_writes_and_whichever_call_fails(string isServerGc, int seed)
    {
        // At this load the GC takes memory to be short, and resets what is free.
        Report report = await Scenario.Run(
            $"torture 2 {seed}", ("DOTNET_gcServer", isServerGc), ("DOTNET_GCHighMemPercent", seed == 2 ? "1" : "0"));

        Assert.Equal((0, 0), (report.Number("wrong"), report.Number("wrongUnderFaults")));
        Assert.Equal(0, report.Number("lostSignalsAndChildren"));
        report.Expect("pauses", min: 150);
        report.Expect("trackedSlowBytes", min: MiB);
        Assert.Equal(isServerGc == "1" && Environment.ProcessorCount > 1, bool.Parse(report["isServerGc"]));
        Assert.All(
            ["pwrite64", "fallocate", "fdatasync", "clone", "timer_create", "timer_settime", "ptrace", "waitid", "mremap"],
            call => Assert.Equal(0, report.Number($"movedWithout.{call}")));
        Assert.All(["ioctl", "getsockopt"], call => report.Expect($"movedWithout.{call}", min: 4 * MiB));
    }

    [SkippableFact]
    public async Task Without_the_stop_the_same_check_finds_lost_writes()
    {
        Require.That(Environment.ProcessorCount > 1, "a writer has to run beside the helper");

        (await Scenario.Run("torture-control")).Expect("wrong", min: 1);
    }
}
