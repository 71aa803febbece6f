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
}
