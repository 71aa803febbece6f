namespace Tierline.Guest.Tests;

public abstract partial class GuestCases
{
    /// <summary>
    /// Causes faults in one process, because each start takes seconds. Without NUMA calls, buffers go to swap or storage.
    /// </summary>
    private protected Report RunFaults(string faults) => Guest.Run($"""
        set -e
        command -v mkfs.ext4 || (echo 'The guest is out of date: run tests/guest/prepare.'; exit 1)
        {EnterNewCgroup}
        ulimit -n 512
        # Compiling the host's code a second time takes longer than it saves.
        export DOTNET_TC_CallCountThreshold=FFFF
        REFUSE=container unshare -m {Scenario} faults {faults}
        """, 2 * Patience).Succeeded();

    private protected static void ExpectHealthy(Report report, string application)
    {
        report.Expect($"{application}.wrong", 0, 0);
        Assert.Equal(("Healthy", ""), (report[$"{application}.health"], report[$"{application}.warnings"]));
    }

    /// <summary>Nothing is lost, and the snapshot, the log and the health check all give the cause.</summary>
    private protected static void ExpectDegraded(Report report, string application, string cause)
    {
        ExpectWarned(report, application, cause);
        Assert.StartsWith("Degraded", report[$"{application}.health"]);
        Assert.Contains(cause, report[$"{application}.health"]);
    }

    private protected static void ExpectWarned(Report report, string application, string cause)
    {
        report.Expect($"{application}.wrong", 0, 0);
        Assert.Contains(cause, report[$"{application}.snapshot"]);
        Assert.Contains(cause, report[$"{application}.warnings"]);
    }

    /// <summary>After a fault has passed, a new heap knows the container's limit of 1 GiB and the huge page size.</summary>
    private protected static void ExpectRecovered(Report report, string application)
    {
        ExpectHealthy(report, application);
        report.Expect($"{application}.budget", 512 * MiB, 512 * MiB);
        report.Expect($"{application}.hugePageBytes", 2 * MiB, 2 * MiB);
        report.Expect($"{application}.evicted", 0.95);
    }
}
