namespace Tierline.Tests.Acceptance;

public sealed class ManagedProcessTests
{
    [SkippableFact]
    public async Task One_call_tiers_arrays_and_malloc_leaves_secrets_alone_and_gives_the_disk_back()
    {
        Report report = await Scenario.Run("managed");

        Assert.Equal((0, 0, "True"), (report.Number("marked"), report.Number("wrong"), report["same"]));
        report.Expect("slow", 54 * MiB);
        report.Expect("secretFiled", 0, PageBytes);
        report.Expect("lockedResident", (5 * MiB) - PageBytes);
        report.Expect("diskFreed", 40 * MiB);
        Assert.Contains("left 21 MiB: locked, or marked as not to be dumped", report.Output);
    }

    [SkippableFact]
    [Trait("Suite", "Slow")]
    public async Task In_a_steady_process_it_allocates_nothing_throws_nothing_and_causes_no_full_collection()
    {
        Report report = await Scenario.Run("steady");

        report.Expect("allocated", 0, 0);
        report.Expect("exceptions", 0, 0);
        report.Expect("collections", 0, 0);
        report.Expect("engineTicks", 1);
        report.Expect("references", 7 * MiB);
    }
}
