using Tierline.Benchmarks.Harness;
using Tierline.Simulation;
using Tierline.Simulation.Traces;

namespace Tierline.Benchmarks;

/// <summary>The default policy with no budget, simulated on a local disk and on a cloud volume.</summary>
internal static class SlowDiskBenchmark
{
    private static readonly SimulationSettings Local = new() { FastPages = null, Model = AccessModel.Swap, SlowLatencyNs = 1e5 };

    // Reads of 1 ms, and 125 MB a second. Within the slowdown, faults come nowhere near its 3,000 operations a second.
    private static readonly SimulationSettings Volume = Local with { SlowLatencyNs = 1e6, MigrationNs = 32_000 };

    public static void Run(bool isQuick)
    {
        Markdown.Head("Trace", "Local disk: saved, %", "Slowdown, %", "Cloud volume: saved, %", "Slowdown, %");
        foreach ((string name, ITrace trace) in PolicyBenchmark.Traces(isQuick))
        {
            Markdown.Row([name, .. Cells(trace, Local), .. Cells(trace, Volume)]);
        }
    }

    private static string[] Cells(ITrace trace, SimulationSettings disk)
    {
        SimulationResult result = Simulator.Run(trace, "adaptive", disk), whole = Simulator.Run(trace, "none", disk);
        return [$"{100 * (1 - (result.MeanFastBytes / whole.MeanFastBytes)):0}", $"{100 * result.Slowdown:0.00}"];
    }
}
