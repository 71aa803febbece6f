using Tierline.Guest.Scenarios;

var scenarios = new Dictionary<string, Action<string[]>>
{
    ["limit"] = LimitScenario.Run,
    ["topology"] = TopologyScenario.Run,
};

if (args.Length == 0 || !scenarios.TryGetValue(args[0], out Action<string[]>? scenario))
{
    Console.Error.WriteLine($"Name a scenario: {string.Join(", ", scenarios.Keys)}.");
    return 2;
}

scenario(args[1..]);
return 0;
