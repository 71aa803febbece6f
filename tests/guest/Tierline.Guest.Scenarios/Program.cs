using Tierline.Guest.Scenarios;
using static Tierline.Guest.Scenarios.Emulation;

var scenarios = new Dictionary<string, Action<string[]>>
{
    ["aging"] = OnDefaultHeap(FieldScenario.Aging),
    ["full-disk"] = FieldScenario.FullDisk,
    ["agent"] = AgentScenario.Run,
    ["budget"] = OnDefaultHeap(BudgetScenario.Run),
    ["cached"] = FileScenario.CountCached,
    ["descent"] = OnDefaultHeap(DescentScenario.Run),
    ["explicit"] = ExplicitScenario.Run,
    ["file"] = OnDefaultHeap(FileScenario.Run),
    ["full-node"] = OnDefaultHeap(FullNodeScenario.Run),
    ["loads"] = _ => AgentScenario.CompareLoads(),
    ["marked"] = MarkedScenario.Run,
    ["old-heap"] = OldHeapScenario.Run,
    ["oversize"] = OnDefaultHeap(OversizeScenario.Run),
    ["pause"] = PauseScenario.Run,
    ["policies"] = PoliciesScenario.Run,
    ["scattered"] = ScatteredScenario.Run,
    ["split"] = SplitScenario.Run,
    ["pressure"] = OnDefaultHeap(PressureScenario.Run),
    ["tiering"] = OnDefaultHeap(TieringScenario.Run),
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

// PRETEND stands in for a kernel before 5.14, or for a program with file capabilities.
const int Invalid = 22, PopulateRead = 22, PopulateWrite = 23, SetDumpable = 4;
switch (Environment.GetEnvironmentVariable("PRETEND"))
{
    case "no-populate":
        Sandbox.FilterIf(Sandbox.Fail(Invalid), Linux.Number("madvise"), argument: 2, PopulateRead);
        Sandbox.FilterIf(Sandbox.Fail(Invalid), Linux.Number("madvise"), argument: 2, PopulateWrite);
        break;
    case "undumpable":
        Linux.Call("prctl", SetDumpable, 0);
        break;
}

scenario(args[1..]);
return 0;
