namespace Tierline.Guest.Tests;

public abstract partial class GuestCases
{
    [SkippableTheory]
    [InlineData("numa")]
    [InlineData("swap")]
    [InlineData("storage")]
    public void A_percentage_of_the_containers_limit_holds_on_every_tier(string tier)
    {
        Report report = Run($"""
            {WithZram}
            {EnterNewCgroup}
            echo 1G >$cgroup/memory.max
            TIERLINE_TIERS={tier} TIERLINE_FAST_BUDGET=12.5% TIERLINE_COLD_AFTER=1h unprivileged {Scenario} budget {128 * MiB}
            """);

        report.Expect("fastBytes", 96 * MiB, 128 * MiB);
        report.Expect("hotInDram", 0.99);
        report.Expect("wrong", 0, 0);
    }

    [SkippableFact]
    public void Near_the_containers_limit_memory_is_demoted_before_the_cold_time()
    {
        Report report = Run($"""
            {EnterNewCgroup}
            TIERLINE_TIERS=numa TIERLINE_COLD_AFTER=160s {Scenario} pressure $cgroup
            """);

        report.Expect("demoted", 0.9);
    }

    [SkippableTheory]
    [InlineData("storage")]
    [InlineData("auto")]
    public void A_process_whose_buffers_are_twice_its_limit_finishes(string tiers)
    {
        Report report = Run($"""
            {EnterNewCgroup}
            echo 256M >$cgroup/memory.max
            TIERLINE_TIERS={tiers} TIERLINE_COLD_AFTER=5s unprivileged {Scenario} oversize 4
            """);

        report.Expect("storageBytes", 256 * MiB);
        report.Expect("wrong", 0, 0);
    }

    [SkippableFact]
    public void Another_users_file_leaves_the_page_cache_but_no_saving_is_claimed_for_it()
    {
        Report report = Run($"""
            trap 'rm /var/tmp/weights' EXIT
            dd if=/dev/zero of=/var/tmp/weights bs=1M count=32
            chmod 644 /var/tmp/weights
            TIERLINE_COLD_AFTER=2s unprivileged {Scenario} file /var/tmp/weights
            {Scenario} cached /var/tmp/weights
            """);

        report.Expect("fastBefore", 32 * MiB);
        report.Expect("fastAfter", 0, 0);
        report.Expect("slowAfter", 0, 0);
        report.Expect("cachedBytes", 0, MiB);
        Assert.Contains("owner", report["note"]);
    }
}
