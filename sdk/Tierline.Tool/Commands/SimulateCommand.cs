using System.CommandLine;
using Tierline.Simulation;
using Tierline.Simulation.Traces;
using Tierline.Tool.Simulate;

namespace Tierline.Tool.Commands;

/// <summary><c>tierline simulate</c>: replays one trace under each of several policies.</summary>
internal sealed class SimulateCommand : Command
{
    private readonly Option<string[]> _policy = new("--policy")
    {
        HelpName = "a,b",
        Description = $"Any of {string.Join(", ", Simulator.Policies)}. [default: all]",
    };

    private readonly Option<bool> _json = new("--json") { Description = "Print a JSON array instead of a table." };
    private readonly MachineFlags _machine;
    private readonly TraceFlags _trace;

    public SimulateCommand()
        : base("simulate", "Compare tiering policies on a trace or a built-in workload.")
    {
        Add(_policy);
        _machine = new MachineFlags(this);
        _trace = new TraceFlags(this);
        Add(_json);

        // A read from a pipe cannot be interrupted, so Ctrl+C does not wait for the work to end.
        SetAction((parsed, cancellation) => Task.Run(() => RunAsync(parsed, cancellation), cancellation).WaitAsync(cancellation));
    }

    private async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        // The flags come first, so that a slip in one does not cost the reading of a long trace.
        string[] policies = ReadPolicies(parsed);
        Func<ITrace, SimulationSettings> settingsFor = _machine.Read(parsed);
        try
        {
            using ITrace trace = _trace.Open(parsed, cancellation);
            SimulationSettings settings = settingsFor(trace);
            var results = new SimulationResult[policies.Length];
            await Parallel.ForAsync(0, policies.Length, cancellation, (index, stop) =>
            {
                results[index] = Simulator.Run(trace, policies[index], settings, stop);
                return ValueTask.CompletedTask;
            });

            if (parsed.GetValue(_json))
            {
                ResultJson.Print(results);
            }
            else
            {
                ResultTable.Print(_trace.Name(parsed), trace, settings, results);
            }
        }
        catch (ArgumentException e)
        {
            throw new UsageException(e.Message);
        }
    }

    private string[] ReadPolicies(ParseResult parsed)
    {
        string asked = parsed.GetValue(_policy) is [_, ..] lists ? string.Join(',', lists) : "all";
        string[] names = asked.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        return [.. names.DefaultIfEmpty(asked).SelectMany(name => name.ToLowerInvariant() switch
        {
            "all" => Simulator.Policies,
            var policy when Simulator.Policies.Contains(policy) => [policy],
            _ => throw new UsageException($"--policy takes all or any of {string.Join(", ", Simulator.Policies)}, not '{name}'."),
        })];
    }
}
