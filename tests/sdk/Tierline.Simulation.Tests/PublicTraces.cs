namespace Tierline.Simulation.Traces;

/// <summary>The real traces in the folder of public test data, and how each is read.</summary>
internal static class PublicTraces
{
    public static readonly IReadOnlyDictionary<string, (string File, TraceOptions Options)> All =
        new Dictionary<string, (string, TraceOptions)>
        {
            ["sprite"] = ("traces/lirs-sprite.trace.gz", new()),
            ["cloudphysics"] = ("traces/cloudPhysicsIO.csv", new() { Column = "lbn" }),
            ["web12"] = ("traces/cache2k-web12.trace.xz", new() { Binary = true }),
            ["orm-busy"] = ("traces/cache2k-orm-busy.trace.xz", new() { Binary = true }),
            ["h264ref"] = ("traces/ramulator-464.h264ref.gz", new() { Column = "2", Addresses = true }),
        };
}
