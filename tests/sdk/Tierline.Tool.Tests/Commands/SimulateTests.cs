using System.Text.Json.Nodes;
using Tierline.Simulation;
using Tierline.Simulation.Traces;
using Tierline.Simulation.Workloads;
using Tierline.Tool.Tests.Support;

namespace Tierline.Tool.Tests.Commands;

[Trait("Suite", "Slow")]
public sealed class SimulateTests : IDisposable
{
    private readonly ToolProcess _tool = new();

    public void Dispose() => _tool.Dispose();

    [Fact]
    public void Json_has_five_fields_for_each_policy_in_the_order_asked()
    {
        _tool.Write("io.csv", "Exported in May\nop,Lbn\nr,1\nr,2\nr,1\nr,3\nr,1\n");
        JsonArray results = _tool.Simulate("io.csv --column lbn --policy optimal,LRU --policy none --model swap --fast 2");
        Assert.Equal(["optimal", "lru", "none"], results.Select(result => (string)result["policy"]));
        Assert.Equal(
            ["policy", "accesses", "fastHits", "migratedBytes", "meanAccessNs"], results[1].AsObject().Select(pair => pair.Key));
        Assert.Equal((5, 2), ((int)results[1]["accesses"], (int)results[1]["fastHits"]));
    }

    [Theory]
    [InlineData("direct", true)]
    [InlineData("swap", false)]
    public void By_default_every_policy_gets_an_eighth_and_the_page_size_that_suits(string model, bool hugePages)
    {
        JsonArray results = _tool.Simulate($"skew --pages 4096 --accesses 20000{(model == "swap" ? " --model swap" : "")}");
        var settings = new SimulationSettings
        {
            FastPages = 512,
            HugePages = hugePages,
            Model = Enum.Parse<AccessModel>(model, ignoreCase: true),
        };
        AssertSame(results, Workload.Create("skew", 4096, 20_000), settings);
    }

    [Fact]
    public void Every_flag_reaches_the_simulator()
    {
        JsonArray results = _tool.Simulate(
            "skew --pages 2048 --accesses 30000 --seed 9 --fast 1MiB --fast-latency 80.5ns --slow-latency 0.75us "
            + "--migration-cost 2\u00B5s --duration 2m --cold-after 5s --huge-pages false --nodes 4 --load 30% --contention 0.2");
        var settings = new SimulationSettings
        {
            FastPages = 256,
            FastLatencyNs = 80.5,
            SlowLatencyNs = 750,
            MigrationNs = 2000,
            Duration = TimeSpan.FromMinutes(2),
            ColdAfter = TimeSpan.FromSeconds(5),
            FourNodes = true,
            Load = 0.3,
            Contention = 0.2,
        };
        AssertSame(results, Workload.Create("skew", 2048, 30_000, seed: 9), settings);
    }

    [Fact]
    public void With_no_budget_it_also_gives_the_dram_held_and_the_slowdown()
    {
        const string Arguments = "zipf --pages 2048 --accesses 9000 --fast unlimited --model swap --tolerable-slowdown 0.001%";
        var settings = new SimulationSettings { FastPages = null, Model = AccessModel.Swap, TolerableSlowdown = 0.00001 };
        SimulationResult expected = Simulator.Run(Workload.Create("zipf", 2048, 9000), "adaptive", settings);

        JsonNode result = _tool.Simulate($"{Arguments} --policy adaptive")[0];

        Assert.Equal(
            (expected.MeanFastBytes, expected.Slowdown), ((double)result["meanFastBytes"], (double?)result["slowdown"]));
        Assert.Matches("(?s)no budget.*Slowdown", _tool.Run($"simulate {Arguments}").Output);
    }

    [Fact]
    public void Standard_input_may_be_compressed_addresses_with_times()
    {
        JsonArray results = _tool.Simulate(
            "- --column 2 --addresses --time-column 1 --time-unit us --policy lru --model swap --fast 1",
            Replay.Gzip("0 4096\n1 8191 5\n90000000 8192\n"));
        Assert.Equal((3, 1), ((int)results[0]["accesses"], (int)results[0]["fastHits"]));
    }

    [Fact]
    public void A_file_wins_over_the_workload_of_its_name()
    {
        _tool.Write("gups", "abcdabcd");
        Assert.Equal(2, (int)_tool.Simulate("gups --binary --policy none")[0]["accesses"]);
    }

    [Theory]
    [InlineData("29%", "29 pages")]
    [InlineData("12.5%", "12 pages")]
    [InlineData("0.1%", "1 page")]
    public void The_table_states_its_settings_and_that_it_is_simulated(string fast, string pages)
    {
        _tool.Write("[red]t", string.Join('\n', Enumerable.Range(0, 100)));
        Outcome outcome = _tool.Run($"simulate [red]t --policy lru --model swap --fast {fast}");
        Assert.Equal((0, ""), (outcome.ExitCode, outcome.Error));
        Assert.All(
            ["[red]t, 100 accesses", $"fast tier of {pages} (", "Hit ratio", "Mean fast", " 0.00%", "simulated"],
            expected => Assert.Contains(expected, outcome.Output));
    }

    [Fact]
    public void Help_lists_the_policies_and_workloads()
    {
        Outcome outcome = _tool.Run("simulate --help");
        Assert.Equal(0, outcome.ExitCode);
        Assert.All([.. Simulator.Policies, .. Workload.Names], word => Assert.Contains(word, outcome.Output));
    }

    private static void AssertSame(JsonArray printed, ITrace trace, SimulationSettings settings) =>
        Assert.Equal(
            Simulator.Policies.Select(policy => Simulator.Run(trace, policy, settings))
                .Select(result => (result.Policy, result.FastHits, result.MigratedBytes, result.MeanAccessNs)),
            printed.Select(row =>
                ((string)row["policy"], (long)row["fastHits"], (long)row["migratedBytes"], (double)row["meanAccessNs"])));
}
