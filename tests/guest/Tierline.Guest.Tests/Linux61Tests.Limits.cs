namespace Tierline.Guest.Tests;

public sealed partial class Linux61Tests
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
            TIERLINE_TIERS={tier} TIERLINE_FAST_BUDGET=6.25% TIERLINE_COLD_AFTER=1h unprivileged {Scenario} budget {64 * MiB}
            """);

        report.Expect("fastBytes", 48 * MiB, 64 * MiB);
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

    [SkippableFact]
    public void Swap_that_the_container_may_not_use_is_not_a_tier()
    {
        Report report = Run($"""
            {WithZram}
            {EnterNewCgroup}
            echo 0 >$cgroup/memory.swap.max
            TIERLINE_TIERS=swap {Scenario} explicit
            """);

        Assert.Contains("memory.swap.max", report["error"]);
    }
}
