namespace Tierline.Guest.Tests;

public abstract partial class GuestCases
{
    [SkippableFact]
    public void An_unprivileged_process_finds_the_slow_nodes_and_their_sockets()
    {
        Report result = Run($"unprivileged {Scenario} topology");

        Assert.Equal(("0,1", "2,3", ""), (result["fast"], result["slow"], result["problem"]));
        Assert.Equal(["2,3", "3,2", "0,1", "1,0"], Enumerable.Range(0, 4).Select(node => result[$"node{node}.targets"]));
        Assert.Equal([80, 80, 250, 250], Enumerable.Range(0, 4).Select(node => result.Number($"node{node}.latency")));
        Assert.InRange(result.Number("node2.total"), 900 * MiB, 1024 * MiB);
    }

    [SkippableFact]
    public void A_cpuset_removes_the_nodes_it_forbids_and_steers_promotion_to_its_CPUs()
    {
        Report result = Run($"""
            {EnterNewCgroup}
            echo 0,1,3 >$cgroup/cpuset.mems
            echo 0 >$cgroup/cpuset.cpus
            {Scenario} topology
            {Scenario} topology 2 | sed 's/^/named./'
            """);

        Assert.Equal(("0,1", "3"), (result["fast"], result["slow"]));
        Assert.Equal("0,1", result["node3.targets"]);
        Assert.Contains("node 2 is outside the process's cpuset", result["named.problem"]);
    }

    [SkippableFact]
    public void Clean_page_cache_on_a_node_is_reclaimable()
    {
        Report result = Run($"""
            trap 'rm /var/tmp/cache' EXIT
            (
                {EnterNewCgroup}
                echo 2 >$cgroup/cpuset.mems
                dd if=/dev/zero of=/var/tmp/cache bs=1M count=128 conv=fsync
            )
            {Scenario} topology
            """);

        Assert.InRange(result.Number("node2.reclaimable"), 112 * MiB, result.Number("node2.total"));
    }
}
