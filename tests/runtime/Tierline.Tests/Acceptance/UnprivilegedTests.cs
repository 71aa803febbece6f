namespace Tierline.Tests.Acceptance;

/// <summary>
/// The default heap with its real thread and clock, as a user without privileges under a container's seccomp filter.
/// </summary>
[Trait("Suite", "Slow")]
public sealed class UnprivilegedTests
{
    private static readonly (string, string) Storage = ("TIERLINE_TIERS", "storage");

    [SkippableFact]
    public async Task Cold_bytes_leave_hot_ones_stay_strays_bring_little_back_and_a_new_hot_range_is_promoted()
    {
        new Rig().Dispose();

        Report report = await Scenario.Run("hot-range", ("TIERLINE_COLD_AFTER", "5s"), Storage);

        report.Expect("user", 1);
        report.Expect("coldOut", 0.95);
        report.Expect("hotIn", 0.99);
        report.Expect("backAfterStrays", 0, 0.05);
        report.Expect("promotedAfterStrays", 0, 0);
        report.Expect("hotInAfterJump", 0.99);
        report.Expect("coldOutAfterJump", 0.95);
        report.Expect("promotedAfterJump", 1);
        report.Expect("faultedAfterJump", 0, 128 * MiB);
        report.Expect("wrong", 0, 0);
    }

    [SkippableFact]
    public async Task Writers_and_reads_into_the_buffer_lose_nothing_while_blocks_move_and_the_gc_runs()
    {
        new Rig().Dispose();

        Report report = await Scenario.Run("writers", ("TIERLINE_COLD_AFTER", "1s"), Storage);

        report.Expect("demotedBytes", 256 * MiB);
        report.Expect("promotedBytes", 128 * MiB);
        report.Expect("detachedBytes", 64 * MiB);
        report.Expect("writes", 100_000);
        report.Expect("wrong", 0, 0);
    }

    [SkippableFact]
    public async Task The_default_heap_follows_the_environment()
    {
        Report report = await Scenario.Run("allocate", ("TIERLINE_POLICY", "pet"), ("TIERLINE_TIERS", "none"));

        Assert.Equal("pet", report["policy"]);
        Assert.Contains("TIERLINE_TIERS", report["note"]);
    }

    [SkippableFact]
    public async Task A_wrong_variable_is_an_argument_exception_from_the_first_allocation()
    {
        Report report = await Scenario.Run("allocate", ("TIERLINE_POLICY", "fastest"));

        Assert.StartsWith("Policy (TIERLINE_POLICY) cannot be 'fastest'. It accepts one of: adaptive, pet", report["error"]);
    }
}
