using System.CommandLine;
using Tierline.Simulation;
using Tierline.Simulation.Traces;
using Tierline.Tool.Commands;

namespace Tierline.Tool.Simulate;

/// <summary>The flags that describe the simulated machine.</summary>
internal sealed class MachineFlags
{
    private static readonly SimulationSettings Defaults = new() { FastPages = 1 };

    private readonly Flag<AccessModel> _model = new(
        "--model",
        Syntaxes.Choice(("swap", AccessModel.Swap), ("direct", AccessModel.Direct)),
        "Whether a slow access loads its page or is served in place. [default: direct]");

    private readonly Flag<FastSize> _fast = new(
        "--fast",
        FastSize.Syntax,
        "The fast tier: pages (1000), a size (64MiB), a share of the distinct pages, or 'unlimited' for no budget. "
            + $"[default: {FastSize.Default.Percent}%]");

    private readonly Flag<double> _slowLatency =
        new("--slow-latency", Syntaxes.Latency, $"An access to the slow tier. [default: {Defaults.SlowLatencyNs}ns]");

    private readonly Flag<double> _fastLatency =
        new("--fast-latency", Syntaxes.Latency, $"An access to the fast tier. [default: {Defaults.FastLatencyNs}ns]");

    private readonly Flag<double> _migrationCost =
        new("--migration-cost", Syntaxes.Cost, $"Moving one 4 KiB page. [default: {Defaults.MigrationNs / 1000}us]");

    private readonly Flag<TimeSpan> _duration = new(
        "--duration",
        Syntaxes.Duration(TraceLimits.Days),
        "The time that a trace without times is spread over. [default: 10m, or 25,000 accesses a second if that is longer]");

    private readonly Flag<TimeSpan> _coldAfter = new(
        "--cold-after",
        Syntaxes.Duration(TraceLimits.Days),
        $"The idle time after which memory counts as cold. [default: {Defaults.ColdAfter.TotalSeconds}s]");

    private readonly Flag<double> _slowdown = new(
        "--tolerable-slowdown",
        Syntaxes.Share,
        $"The share of the time that faults and tracking may take. [default: {Defaults.TolerableSlowdown * 100}%]");

    private readonly Option<bool?> _hugePages = new("--huge-pages")
    {
        Description = "Start in 2 MiB pages; '--huge-pages false' does not. [default: only for skew under direct]",
    };

    private readonly Flag<bool> _fourNodes = new(
        "--nodes", Syntaxes.Choice(("2", false), ("4", true)), "A fast and a slow node, on one socket or two. [default: 2]");

    private readonly Flag<double> _load =
        new("--load", Syntaxes.Share, "The share of one tier's bandwidth that all the accesses would use. [default: 0]");

    private readonly Flag<double> _contention =
        new("--contention", Syntaxes.Share, "The share of the fast tier's bandwidth that others use. [default: 0]");

    public MachineFlags(Command command) => Array.ForEach<Option>(
        [
            _model, _fast, _slowLatency, _fastLatency, _migrationCost, _duration, _coldAfter,
            _slowdown, _hugePages, _fourNodes, _load, _contention,
        ],
        command.Add);

    /// <summary>Checks the flags now; what depends on the trace is settled by the function returned.</summary>
    public Func<ITrace, SimulationSettings> Read(ParseResult parsed)
    {
        FastSize fast = _fast.Read(parsed) ?? FastSize.Default;
        SimulationSettings settings = Defaults with
        {
            Model = _model.Read(parsed) ?? Defaults.Model,
            SlowLatencyNs = _slowLatency.Read(parsed) ?? Defaults.SlowLatencyNs,
            FastLatencyNs = _fastLatency.Read(parsed) ?? Defaults.FastLatencyNs,
            MigrationNs = _migrationCost.Read(parsed) ?? Defaults.MigrationNs,
            Duration = _duration.Read(parsed),
            ColdAfter = _coldAfter.Read(parsed) ?? Defaults.ColdAfter,
            TolerableSlowdown = _slowdown.Read(parsed) ?? Defaults.TolerableSlowdown,
            FourNodes = _fourNodes.Read(parsed) ?? Defaults.FourNodes,
            Load = _load.Read(parsed) ?? Defaults.Load,
            Contention = _contention.Read(parsed) ?? Defaults.Contention,
        };
        return trace =>
        {
            if (trace.Duration is not null && settings.Duration is not null)
            {
                Terminal.Note("the trace has its own times, so --duration is not used.");
            }

            return settings with
            {
                FastPages = fast.PagesOf(trace.Pages.Count),
                HugePages = parsed.GetValue(_hugePages) ?? (trace.PrefersHugePages && settings.Model == AccessModel.Direct),
                Duration = trace.Duration is null ? settings.Duration : null,
            };
        };
    }
}
