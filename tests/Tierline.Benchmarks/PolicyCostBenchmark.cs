using System.Diagnostics;
using Tierline.Benchmarks.Harness;
using Tierline.Blocks;
using Tierline.Policies;
using Tierline.Simulation;
using Tierline.Simulation.Traces;
using Tierline.Simulation.Workloads;

namespace Tierline.Benchmarks;

/// <summary>The time that each policy's own code takes to decide, in the simulator, as the memory grows to 1 TiB.</summary>
internal static class PolicyCostBenchmark
{
    private const int PagesPerGranule = 512, AccessesPerGranule = 16;

    public static void Run(bool isQuick)
    {
        long[] sizes = isQuick ? [GiB / 8, GiB / 4] : [16 * GiB, 128 * GiB, 1024 * GiB];
        Markdown.Head(["Milliseconds a scan", .. sizes.Select(ByteSize.Format)]);
        foreach (string name in WorkloadBenchmark.Policies[1..])
        {
            Measure(name, isQuick ? sizes[0] : GiB);
            Markdown.Row([$"`{name}`", .. sizes.Select(bytes => $"{Measure(name, bytes):0.00}")]);
        }
    }

    private static double Measure(string name, long bytes)
    {
        int granules = (int)(bytes / Granule.LiveBytes);
        using var trace = new OnHugePages(Workload.Create("gups", granules, (long)granules * AccessesPerGranule));
        var policy = new Timed(PolicyCatalog.Create(name)!);
        Simulator.Run(trace, name, policy, new SimulationSettings
        {
            FastPages = (long)granules * PagesPerGranule / 8,
            HugePages = true,
            Duration = TimeSpan.FromMinutes(5),
        });
        return policy.Clock.Elapsed.TotalMilliseconds / policy.Scans;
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
        public Stopwatch Clock { get; } = new();

        public int Scans { get; private set; }

        public PolicyTraits Traits => policy.Traits;

        public TimeSpan Scan(PolicyContext context)
        {
            Scans++;
            Clock.Start();
            TimeSpan wait = policy.Scan(context);
            Clock.Stop();
            return wait;
        }

        public void OnSamples(PolicyContext context, Region region, ReadOnlySpan<Sample> samples, double weight) =>
            policy.OnSamples(context, region, samples, weight);
    }
}
