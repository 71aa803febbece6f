using System.Diagnostics;
using Tierline.Simulation;
using Tierline.Simulation.Traces;
using Tierline.Simulation.Workloads;

namespace Tierline.Benchmarks;

/// <summary>
/// Every policy's simulated mean access time with an eighth of the pages fast, and how quickly it is simulated.
/// </summary>
internal static class PolicyBenchmark
{
    private const long LongTrace = 5_000_000;

    private static readonly string[] Papers = ["pet", "memtis", "autotiering", "colloid", "hotbox"];
    private static readonly string[] Columns = ["adaptive", .. Papers, "none", "lru", "optimal"];

    /// <summary>With <paramref name="files"/>, which have a page number a line, it judges those alone.</summary>
    public static void Run(bool quick, string[] files)
    {
        List<(string Policy, double PerSecond)> speeds = [];
        foreach (AccessModel model in Enum.GetValues<AccessModel>())
        {
            Console.WriteLine(
                $"| `{model.ToString().ToLowerInvariant()}` | Slow, ns | {string.Join(" | ", Columns)} | "
                    + "adaptive / best paper |");
            Console.WriteLine($"|{string.Concat(Enumerable.Repeat("---|", Columns.Length + 3))}");
            double[] ratios = [.. (files.Length > 0 ? Traces(files) : Traces(quick))
                .SelectMany(trace => Compare(trace.Name, trace.Trace, model, speeds))];
            Console.WriteLine($"\nGeometric mean {Math.Exp(ratios.Average(Math.Log)):0.000}, worst {ratios.Max():0.000}.\n");
        }

        Console.WriteLine("| Policy | Millions of accesses replayed a second |\n|---|---|");
        foreach (IGrouping<string, double> policy in speeds.GroupBy(speed => speed.Policy, speed => speed.PerSecond / 1e6))
        {
            Console.WriteLine($"| `{policy.Key}` | {Size.Spread(policy, "0.0")} |");
        }

        Console.WriteLine();
    }

    private static IEnumerable<(string Name, ITrace Trace)> Traces(string[] files)
    {
        foreach (string file in files)
        {
            using ITrace trace = TraceFile.Read(file, new());
            yield return (Path.GetFileName(file).Split('.')[0], trace);
        }
    }

    public static IEnumerable<(string Name, ITrace Trace)> Traces(bool quick)
    {
        string? data = quick ? null : Environment.GetEnvironmentVariable("TIERLINE_TEST_DATA");
        foreach (var (name, (file, options)) in PublicTraces.All.Where(_ => data is not null))
        {
            using ITrace trace = TraceFile.Read(Path.Combine(data!, file), options);
            yield return (name, trace);
        }

        foreach (string name in quick ? Workload.Names.Take(1) : Workload.Names)
        {
            using ITrace trace = quick ? Workload.Create(name, pages: 1024, accesses: 10_000) : Workload.Create(name);
            yield return (name, trace);
        }
    }

    private static IEnumerable<double> Compare(string name, ITrace trace, AccessModel model, List<(string, double)> speeds)
    {
        foreach (int latency in new[] { 250, 750 })
        {
            var settings = new SimulationSettings
            {
                FastPages = trace.Pages.Count / 8,
                Model = model,
                SlowLatencyNs = latency,
                HugePages = trace.PrefersHugePages && model == AccessModel.Direct,
            };
            Dictionary<string, double> means = Columns.ToDictionary(policy => policy, policy =>
            {
                var clock = Stopwatch.StartNew();
                double mean = Simulator.Run(trace, policy, settings).MeanAccessNs;
                if (trace.Accesses >= LongTrace)
                {
                    speeds.Add((policy, trace.Accesses / clock.Elapsed.TotalSeconds));
                }

                return mean;
            });
            double ratio = means["adaptive"] / Papers.Min(paper => means[paper]);
            Console.WriteLine(
                $"| {name} | {latency} | {string.Join(" | ", means.Values.Select(mean => $"{mean:0}"))} | {ratio:0.000} |");
            yield return ratio;
        }
    }
}
