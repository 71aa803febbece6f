using System.Diagnostics;
using Tierline.Benchmarks.Harness;
using Tierline.Blocks;
using Tierline.Policies;
using Tierline.Simulation;
using Tierline.Simulation.Traces;
using Tierline.Simulation.Workloads;

namespace Tierline.Benchmarks;

/// <summary>The time that each policy's own code takes to decide, in the simulator, as the memory grows to 1 TiB.</summary>
/// <remarks>Scans of more memory are further apart, as the engine's cap makes them, so each has more to catch up with.</remarks>
internal static class PolicyCostBenchmark
{
    private const int PagesPerGranule = 512, AccessesPerGranule = 16;

    private static readonly TimeSpan Duration = TimeSpan.FromMinutes(5);

    public static void Run(bool isQuick)
    {
        long[] sizes = isQuick ? [GiB / 8, GiB / 4] : [16 * GiB, 128 * GiB, 1024 * GiB];
        Markdown.Head(["Milliseconds a scan; % of a core", .. sizes.Select(ByteSize.Format)]);
        foreach (string name in PolicyCatalog.Names.Except(["none"]))
        {
            Measure(name, isQuick ? sizes[0] : GiB);
            Markdown.Row([$"`{name}`", .. sizes.Select(bytes => Measure(name, bytes))]);
        }
    }

    private static string Measure(string name, long bytes)
    {
        int granules = (int)(bytes / Granule.LiveBytes);
        using var trace = new OnHugePages(Workload.Create("gups", granules, (long)granules * AccessesPerGranule));
        var policy = new Timed(PolicyCatalog.Create(name)!);
        Simulator.Run(trace, name, policy, new SimulationSettings
        {
            FastPages = (long)granules * PagesPerGranule / 8,
            HugePages = true,
            Duration = Duration,
        });
        TimeSpan scanning = policy.Scanning.Elapsed, all = scanning + policy.Observing.Elapsed;
        return $"{scanning.TotalMilliseconds / policy.Scans:0.00}; {all / Duration * 100:0.00}%";
    }

    /// <summary>Each page of a trace stands for a huge one.</summary>
    private sealed class OnHugePages(ITrace trace) : ITrace
    {
        public long Accesses => trace.Accesses;

        public IReadOnlyList<ulong> Pages { get; } = [.. trace.Pages.Select(page => page * PagesPerGranule)];

        public TimeSpan? Duration => null;

        public bool PrefersHugePages => true;

        public ITraceCursor Open() => trace.Open();

        public void Dispose() => trace.Dispose();
    }

    private sealed class Timed(IPolicy policy) : IPolicy
    {
        public Stopwatch Scanning { get; } = new();

        public Stopwatch Observing { get; } = new();

        public int Scans { get; private set; }

        public PolicyTraits Traits => policy.Traits;

        public TimeSpan Scan(PolicyContext context)
        {
            Scans++;
            Scanning.Start();
            TimeSpan wait = policy.Scan(context);
            Scanning.Stop();
            return wait;
        }

        public void Observe(PolicyContext context, Source source, ReadOnlySpan<Finding> findings)
        {
            Observing.Start();
            policy.Observe(context, source, findings);
            Observing.Stop();
        }
    }
}
