namespace Tierline.Guest.Tests;

public sealed partial class Linux612Tests
{
    private static Lazy<Report>? _faults;

    private Report Faults =>
        (_faults ??= new(() => RunFaults("descriptors directories full-disk thin-disk unnoticed crowded-swap"))).Value;

    [SkippableFact]
    public void Fault_the_last_descriptors_are_left_to_the_application()
    {
        ExpectWarned(Faults, "descriptors", "ulimit -n");
        Faults.Expect("descriptors.left", 8);
        ExpectRecovered(Faults, "descriptorsBack");
    }

    [SkippableTheory]
    [InlineData("readOnly", "Read-only file system")]
    [InlineData("tmpfs", "it is on tmpfs")]
    [InlineData("overlayOnTmpfs", "keeps its files in DRAM")]
    public void Fault_an_unfit_storage_directory_is_refused_and_buffers_stay_in_dram(string directory, string cause)
    {
        ExpectDegraded(Faults, directory, cause);
        Faults.Expect($"{directory}.slowBytes", 0, 0);
        Assert.Contains(cause, Faults[$"{directory}.named"]);
    }

    [SkippableFact]
    public void Fault_an_overlay_on_a_disk_takes_memory()
    {
        ExpectHealthy(Faults, "overlay");
        Faults.Expect("overlay.evicted", 1);
        Faults.Expect("overlay.slowBytes", 8 * MiB, 8 * MiB);
    }

    [SkippableFact]
    public void Fault_a_disk_that_is_full_from_the_start_is_no_tier() =>
        ExpectDegraded(Faults, "fullBefore", "too little disk space");

    [SkippableFact]
    public void Fault_a_disk_that_fills_later_still_serves_the_buffers_that_it_has()
    {
        ExpectDegraded(Faults, "fullAfter", "too little disk space");
        Faults.Expect("fullAfter.freeBytes", 0, 0);
        Faults.Expect("fullAfter.evicted", 1);
        Faults.Expect("fullAfter.changed", 0, 0);
        Assert.Equal("True", Faults["fullAfter.discarded"]);
        Assert.Contains("too little disk space", Faults["fullAfter.growth"]);
        Assert.Contains("'growing' was refused", Faults["fullAfter.healthAfterGrowth"]);
    }

    [SkippableFact]
    public void Fault_what_a_full_thin_volume_fails_to_write_stays_in_memory()
    {
        ExpectDegraded(Faults, "thin", "writing to the storage file failed");
        Faults.Expect("thin.evicted", 0, 0);
    }

    [SkippableFact]
    public void Fault_promotion_keeps_pages_that_the_kernel_failed_to_write_in_the_background() =>
        ExpectDegraded(Faults, "unnoticed", "writing to the storage file failed");

    [SkippableFact]
    public void Fault_with_swap_full_of_others_a_new_buffer_goes_to_storage()
    {
        ExpectHealthy(Faults, "crowdedSwap");
        Faults.Expect("crowdedSwap.evicted", 1);
    }
}
