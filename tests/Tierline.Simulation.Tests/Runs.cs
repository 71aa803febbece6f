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
    public static ITrace Open(string name) => name switch
    {
        "sprite" => TraceFile.Read(Require.Data("traces/lirs-sprite.trace.gz")),
        "cloudphysics" => TraceFile.Read(Require.Data("traces/cloudPhysicsIO.csv"), new TraceOptions { Column = "lbn" }),
        "web12" or "orm-busy" => TraceFile.Read(Require.Data($"traces/cache2k-{name}.trace.xz"), new TraceOptions { Binary = true }),
        "h264ref" => TraceFile.Read(Require.Data("traces/ramulator-464.h264ref.gz"), new TraceOptions { Column = "2", Addresses = true }),
        _ => Workload.Create(name, pages: 8192, accesses: 1_000_000),
    };
}
