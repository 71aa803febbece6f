namespace Tierline.Simulation.Tests;

internal static class Runs
{
    public static readonly string[] Papers = ["pet", "memtis", "autotiering", "colloid", "hotbox"];

    /// <summary>A machine whose fast tier holds an eighth of a trace's pages.</summary>
    public static SimulationSettings Eighth(this ITrace trace) =>
        new() { FastPages = Math.Max(1, trace.Pages.Count / 8), HugePages = trace.PrefersHugePages };

    public static double HitRatio(this SimulationResult result) => (double)result.FastHits / result.Accesses;

    public static long MigratedPages(this SimulationResult result) => result.MigratedBytes / SimulationSettings.PageBytes;

    /// <summary>A built-in workload, or one of the public traces.</summary>
    public static ITrace Open(string name) => PublicTraces.All.TryGetValue(name, out (string File, TraceOptions Options) real)
        ? TraceFile.Read(Require.Data(real.File), real.Options)
        : Workload.Create(name, pages: 8192, accesses: 1_000_000);
}
