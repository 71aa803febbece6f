using Tierline.Platform;
using Tierline.Testing;
using Tierline.Tiers;
using Tierline.Tool.Doctor;

namespace Tierline.Tool.Tests.Doctor;

public sealed class TierTests
{
    [SkippableFact]
    public void An_ordinary_machine_has_storage_and_is_told_how_to_get_the_rest()
    {
        using var machine = new FakeMachine();

        Diagnosis diagnosis = machine.Examine();

        Assert.Equal(
            [("dram", true, true), ("numa", false, false), ("swap", false, false), ("storage", true, true)],
            diagnosis.Tiers.Select(tier => (tier.Name, tier.Available, tier.LatencyNs > 0)));
        Assert.Contains("daxctl", diagnosis.Tiers[1].Remedy);
        Assert.Contains("zram", diagnosis.Tiers[2].Remedy);
        Assert.StartsWith("Tiered buffers can go to storage. ", diagnosis.Summary);
        Assert.Equal(
            diagnosis.Checks.Single(check => check.Name == "pause").Works,
            diagnosis.Summary.EndsWith("plain arrays can go to storage.", StringComparison.Ordinal));
    }

    [SkippableFact]
    public void A_node_is_measured_only_if_memory_gets_there()
    {
        using var machine = new FakeMachine();
        Require.That(machine.Examine().Checks.Single(check => check.Name == "mbind").Works, "it needs mbind");
        machine.MakeNodeZeroSlow();

        Diagnosis diagnosis = machine.Examine();

        Assert.Equal(
            [(0, "slow", 0, 300, true), (1000, "fast", 2, 90, false)],
            diagnosis.Nodes.Select(node => (node.Id, node.Role, node.Cpus, node.FirmwareLatencyNs.Value, node.LatencyNs > 0)));
        Assert.Equal(new TierFinding("numa:0", true, diagnosis.Nodes[0].LatencyNs, "a load"), diagnosis.Tiers[1]);
        Assert.EndsWith("plain arrays can go to numa:0.", diagnosis.Summary);
        Assert.Matches(@"\n1000 +fast +2 +4 GiB +1 GiB +90 ns +-", DiagnosisText.Format(diagnosis));
    }

    [SkippableFact]
    public void Under_Dockers_default_profile_DRAM_is_still_measured_and_the_slow_node_is_lost()
    {
        using var machine = new FakeMachine();
        machine.AddNode(2, cpus: "");
        machine.Refused["MovePages"] = machine.Refused["Bind"] = machine.Refused["GetPolicy"] = Errno.NotPermitted;

        Diagnosis diagnosis = machine.Examine();

        Assert.True(diagnosis.Tiers[0].LatencyNs > 0);
        Assert.All(diagnosis.Nodes, node => Assert.Null(node.LatencyNs));
        Assert.Contains("seccomp-numa.json", diagnosis.Tiers[1].Remedy);
        Assert.Equal("There is no NUMA tier.", diagnosis.Checks.Single(check => check.Name == "mbind").Loss);
    }

    [SkippableFact]
    public void A_node_outside_the_cpuset_is_said_to_be()
    {
        using var machine = new FakeMachine();
        machine.AddNode(2, cpus: "");
        machine.Write("proc/self/status", "Mems_allowed_list:\t0\n");

        Diagnosis diagnosis = machine.Examine();

        Assert.Equal(["fast", "outside the cpuset"], diagnosis.Nodes.Select(node => node.Role));
        Assert.Contains("cpuset.mems", diagnosis.Tiers[1].Detail);
    }

    [SkippableFact]
    public void Swap_that_takes_no_page_is_no_tier_and_has_no_latency()
    {
        using var machine = new FakeMachine();
        machine.Write("proc/swaps", "Filename Type Size Used Priority\n/dev/zram0 partition 1048576 0 5\n");
        machine.Refused["PageOut"] = Errno.NotPermitted;

        Diagnosis diagnosis = machine.Examine();

        Assert.Contains("--memory-swap", diagnosis.Tiers[2].Remedy);
        Assert.StartsWith("There is no slow tier", diagnosis.Summary);
        Assert.Null(FaultLatency.OfSwap(new Kernel(machine.Refused.GetValueOrDefault), new SwapTier(isZram: true)));
    }

    [SkippableFact]
    public void A_tier_is_of_no_use_where_cold_memory_cannot_be_found()
    {
        using var machine = new FakeMachine();
        machine.Refused["Cold"] = Errno.NotPermitted;

        Assert.Contains("cold memory cannot be found", machine.Examine().Summary);
    }

    [SkippableFact]
    public void Memory_that_is_short_is_not_taken_for_a_measurement()
    {
        using var machine = new FakeMachine();
        machine.Write("proc/meminfo", "MemTotal: 1048576 kB\nMemFree: 65536 kB\n");

        Assert.Null(LoadLatency.Chase(Kernel.Real, node: null, machine.Root));
    }

    [Fact]
    public void Off_Linux_it_says_what_it_can()
    {
        Dictionary<string, string> variables = new() { ["TIERLINE_POLICY"] = "PET" };

        Diagnosis diagnosis = Examination.Run(new Machine(HasKernel: false, "/", variables), default);

        Assert.Empty(diagnosis.Checks);
        Assert.Equal([true, false, false, false], diagnosis.Tiers.Select(tier => tier.Available));
        Assert.Matches(@"(?s)needs Linux.*TIERLINE_POLICY +set +pet.*plain memory", DiagnosisText.Format(diagnosis));
    }
}
