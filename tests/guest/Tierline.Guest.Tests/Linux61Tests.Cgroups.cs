namespace Tierline.Guest.Tests;

public sealed partial class Linux61Tests
{
    [SkippableFact]
    public void A_cgroup_limit_is_followed_and_only_mapped_cache_counts_against_it()
    {
        Report result = Run($"""
            trap 'rm /var/tmp/data' EXIT
            truncate -s 128M /var/tmp/data
            {EnterNewCgroup}
            echo 512M >$cgroup/memory.max
            {Scenario} limit /var/tmp/data $cgroup/memory.high 400M
            """);

        long used = result.Number("used");
        Assert.Equal((512 * MiB, "True"), (result.Number("limit"), result["container"]));
        Assert.InRange(used, MiB, 128 * MiB);
        Assert.InRange(result.Number("cached.used") - used, -32 * MiB, 32 * MiB);
        Assert.InRange(result.Number("mapped.used") - used, 112 * MiB, 192 * MiB);
        Assert.Equal(400 * MiB, result.Number("changed.limit"));
    }

    [SkippableFact]
    public void An_unprivileged_process_sees_the_limit_of_a_parent_cgroup()
    {
        Report result = Run($"""
            {EnterNewCgroup}
            echo 300M >$cgroup/memory.max
            mkdir $cgroup/child
            echo $$ >$cgroup/child/cgroup.procs
            unprivileged {Scenario} limit
            """);

        Assert.Equal((300 * MiB, "True"), (result.Number("limit"), result["container"]));
    }

    [SkippableFact]
    public void Outside_any_cgroup_the_limit_is_the_machines_memory()
    {
        Report result = Run($$"""
            awk '/^MemTotal:/ { print "total_kib=" $2 }' /proc/meminfo
            {{Scenario}} limit
            """);

        Assert.Equal((result.Number("total_kib") * 1024, "False"), (result.Number("limit"), result["container"]));
        Assert.InRange(result.Number("used"), MiB, result.Number("limit"));
    }
}
