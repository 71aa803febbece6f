using Tierline.Platform;

namespace Tierline.Tests.Faults;

public sealed class SandboxTests
{
    private static readonly (string, string) Brisk = ("TIERLINE_COLD_AFTER", "100ms");

    // systemd's @system-service lacks the first two, and units often take the rest away too.
    [SkippableTheory]
    [InlineData("mincore ptrace")]
    [InlineData("mincore ptrace cachestat mbind move_pages mlock2")]
    public async Task Under_a_filter_that_kills_the_process_lives_and_still_saves(string fatal)
    {
        Report report = await Scenario.Run($"hardened {fatal}", Brisk, ("TIERLINE_MAX_PAUSE", "1s"));

        Assert.Equal((32 * MiB, 32 * MiB, 0), (report.Number("slow"), report.Number("promoted"), report.Number("wrong")));
        report.Expect("read", 31 * MiB);
    }

    [SkippableFact]
    public async Task Where_a_filter_kills_on_a_call_that_storage_needs_the_process_lives_and_is_told()
    {
        Report report = await Scenario.Run("hardened fallocate", Brisk);

        Assert.Equal((0, 0), (report.Number("slow"), report.Number("wrong")));
        Assert.Contains("cannot be reserved (Operation not permitted)", report["note"]);
    }

    // MemoryDenyWriteExecute refuses the trial its code.
    [SkippableFact]
    public void Where_a_filter_cannot_be_tried_the_calls_that_filters_often_kill_on_are_not_made() => Sandbox.OnOwnThread(() =>
    {
        Require.Linux();
        Sandbox.Filter(Sandbox.Fail(22), allThreads: false, Linux.Number("io_setup"));
        List<string> calls = [];
        var kernel = new Kernel(call =>
        {
            calls.Add(call);
            return call == nameof(Kernel.MakeExecutable) ? Errno.NotPermitted : Errno.None;
        });
        using var rig = new Rig(replace: services => services with { Kernel = kernel });
        TieredBuffer<byte> buffer = rig.Allocate(8).Filled();

        Assert.Equal((8 * MiB, 0), (buffer.Demote(), buffer.Resident()));
        Assert.Equal(8 * MiB, buffer.GetSnapshot().SlowBytes);
        Assert.DoesNotContain(nameof(Kernel.QueryResident), calls);
    });

    // Before Linux 5.14.
    [SkippableFact]
    public unsafe void Without_madv_populate_a_prefetch_waits_and_a_failed_write_is_still_rescued()
    {
        using var test = new FaultyHeap();
        test.Background[nameof(Advice.PopulateRead)] = test.Background[nameof(Advice.PopulateWrite)] = Errno.Invalid;
        using TieredBuffer<byte> buffer = test.Heap.Allocate<byte>(8 * MiB).Filled();
        Assert.Equal((8 * MiB, 8 * MiB), (buffer.Demote(), buffer.Prefetch()));

        test.Background[nameof(Kernel.WriteBack)] = Errno.IOError;
        buffer.Demote();

        Assert.Equal((8 * MiB, 0), (SmapsBytes(buffer.Pointer, buffer.Length, "Anonymous"), buffer.CountWrong()));
    }

    [SkippableFact]
    public unsafe void Without_mincore_a_failed_write_is_still_rescued()
    {
        using var test = new FaultyHeap();
        using TieredBuffer<byte> buffer = test.Heap.Allocate<byte>(8 * MiB).Filled();
        test.Background[nameof(Kernel.QueryResident)] = Errno.NotPermitted;
        test.Background[nameof(Kernel.WriteBack)] = Errno.IOError;

        buffer.Demote();

        Assert.Equal((8 * MiB, 0), (SmapsBytes(buffer.Pointer, buffer.Length, "Anonymous"), buffer.CountWrong()));
    }
}
