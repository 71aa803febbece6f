namespace Tierline.Guest.Tests;

public sealed partial class Linux612Tests
{
    [SkippableFact]
    public void A_process_whose_buffers_are_twice_its_limit_finishes_on_the_storage_tier()
    {
        Report report = Run($"""
            {EnterNewCgroup}
            echo 192M >$cgroup/memory.max
            TIERLINE_COLD_AFTER=5s unprivileged {Scenario} oversize 4
            """);

        report.Expect("storageBytes", 192 * MiB);
        report.Expect("wrong", 0, 0);
    }
}
