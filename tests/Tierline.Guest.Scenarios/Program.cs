using Tierline.Guest.Scenarios;

var scenarios = new Dictionary<string, Action<string[]>>
{
    ["agent"] = AgentScenario.Run,
    ["budget"] = BudgetScenario.Run,
    ["cached"] = FileScenario.CountCached,
    ["descent"] = DescentScenario.Run,
    ["explicit"] = ExplicitScenario.Run,
    ["file"] = FileScenario.Run,
    ["full-node"] = FullNodeScenario.Run,
    ["loads"] = _ => AgentScenario.CompareLoads(),
    ["marked"] = MarkedScenario.Run,
    ["oversize"] = OversizeScenario.Run,
    ["pause"] = PauseScenario.Run,
    ["policies"] = PoliciesScenario.Run,
    ["scattered"] = ScatteredScenario.Run,
    ["split"] = SplitScenario.Run,
    ["pressure"] = PressureScenario.Run,
    ["tiering"] = TieringScenario.Run,
    ["limit"] = LimitScenario.Run,
    ["topology"] = TopologyScenario.Run,
    ["faults"] = FaultsScenario.Run,
    ["scans"] = ScansScenario.Run,
};

if (args.Length == 0 || !scenarios.TryGetValue(args[0], out Action<string[]>? scenario))
{
    Console.Error.WriteLine($"Name a scenario: {string.Join(", ", scenarios.Keys)}.");
    return 2;
}

// REFUSE stands in for a container's seccomp profile.
Sandbox.Refuse(Environment.GetEnvironmentVariable("REFUSE") switch
{
    "move_pages" => [Sandbox.MovePages],
    "container" => Sandbox.RefusedInContainers,
    _ => [],
});
scenario(args[1..]);
return 0;
