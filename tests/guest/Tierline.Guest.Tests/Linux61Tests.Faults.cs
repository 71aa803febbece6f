namespace Tierline.Guest.Tests;

public sealed partial class Linux61Tests
{
    private static Lazy<Report>? _faults;

    private Report Faults => (_faults ??= new(() => RunFaults("no-proc mappings full-swap no-huge-pages lowered-limit"))).Value;

    [SkippableFact]
    public void Fault_without_proc_and_sys_explicit_moves_work_and_secrets_are_locked()
    {
        ExpectDegraded(Faults, "noProc", "/proc/self/smaps cannot be read");
        Assert.Contains("/proc/swaps cannot be read", Faults["noProc.snapshot"]);
        Faults.Expect("noProc.evicted", 1);
        Faults.Expect("noProc.slowBytes", 8 * MiB, 8 * MiB);
        Faults.Expect("noProc.locked", 4 * MiB);
        Faults.Expect("noProc.secretWrong", 0, 0);
        ExpectRecovered(Faults, "procBack");
    }

    [SkippableFact]
    public void Fault_the_last_mappings_are_left_to_the_runtime()
    {
        ExpectDegraded(Faults, "mappings", "nearly all the mappings allowed");
        Faults.Expect("mappings.leftBefore", 40, 80);
        Faults.Expect("mappings.left", 20);
        Faults.Expect("mappings.evicted", 1);
        Assert.Equal("True", Faults["mappings.hasRoomAgain"]);
    }

    [SkippableFact]
    public void Fault_what_full_swap_cannot_take_stays_and_is_not_counted_as_saved()
    {
        ExpectDegraded(Faults, "swap", "it is full");
        Faults.Expect("swap.lostWrites", 0, 0);
        Faults.Expect("swap.evicted", 0.5, 0.75);
        Faults.Expect("swap.snapshotError", 0, 0.01);
    }

    [SkippableTheory]
    [InlineData("swap")]
    [InlineData("storage")]
    public void Fault_with_huge_pages_off_memory_moves_and_none_is_made(string tier)
    {
        ExpectHealthy(Faults, $"small.{tier}");
        Faults.Expect($"small.{tier}.evicted", 0.95);
        Faults.Expect($"small.{tier}.promoted", 7 * MiB);
        Faults.Expect($"small.{tier}.huge", 0, 0);
    }

    [SkippableFact]
    public void Fault_a_limit_lowered_below_the_use_is_survived_and_the_budget_follows_it()
    {
        long limit = Faults.Number("limit.limit");

        Faults.Expect("limit.usedBefore", limit + (8 * MiB));
        Faults.Expect("limit.budget", (limit / 10) - 1, (limit / 10) + 1);
        Faults.Expect("limit.resident", 0, limit / 10);
        Faults.Expect("limit.lostWrites", 0, 0);
        Faults.Expect("limit.wrong", 0, 0);
        Assert.Contains($"The memory limit has changed from {1024 * MiB} to {limit} bytes.", Faults["limit.log"]);
    }
}
