using Tierline.Benchmarks;
using Tierline.Benchmarks.Harness;
using Tierline.Benchmarks.Services;
using Tierline.Benchmarks.Workloads;

// --quick only shows that the benchmarks run; its figures mean nothing.
bool quick = args.Contains("--quick"), isSandboxed = false;
string? plotPath = args.SkipWhile(arg => arg != "--plot").ElementAtOrDefault(1);
string[] traces = [.. args.Where(arg => arg != plotPath && File.Exists(arg))];
string[] named = [.. args.Except(["--quick", "--plot", plotPath, .. traces])!];
var size = quick
    ? new Size(64 * MiB, TimeSpan.FromMilliseconds(250), Rounds: 1)
    : new Size(2 * GiB, TimeSpan.FromSeconds(5), Rounds: 5);
using var plot = new MemoryStream();
(string Name, Action Run)[] parts =
[
    ("services", () => ServicesBenchmark.Run(quick, named, plot)),
    ("workloads", () => Plot.Draw(new WorkloadBenchmark(quick).Run(named), plot)),
    ("scattered", () => Plot.Draw(ScatteredBenchmark.Run(quick, named), plot)),
    ("scattered-scale", () => ScatteredBenchmark.Scale(quick)),
    ("detached", () => DetachedBenchmark.Run(size)),
    ("pauses", () => PauseBenchmark.Run(quick)),
    ("accessors", () => AccessorBenchmarks.Run(quick)),
    ("pool", () => PoolBenchmark.Run(quick)),
    ("scan", () => DiskBenchmark.Scan(size)),
    ("latency", () => LatencyBenchmark.Run(size)),
    ("scale", () => ScaleBenchmark.Run(quick)),
    ("policies", () => PolicyBenchmark.Run(quick, traces)),
    ("slow-disk", () => SlowDiskBenchmark.Run(quick)),
    ("papers", () => PaperBenchmark.Run(quick)),
    ("profiler", () => ProfilerBenchmark.Run(quick)),
    ("prediction", () => PredictionBenchmark.Run(quick, named)),
    ("stores", () => StoresBenchmark.Run(quick, named)),
    ("conditions", () => ConditionsBenchmark.Run(quick, named)),
    ("service", () => OverheadBenchmark.Run(quick)),
    ("service-scale", () => OverheadBenchmark.Scale(quick)),
    ("cache", () => RunDriver("tests/benchmarks/Cache.Benchmarks")),
    ("cluster", () => RunDriver("tests/benchmarks/Cluster.Benchmarks")),

    // Privileges cannot be had back, so these come last.
    ("demotion", () => Unprivileged(DemotionBenchmark.Run)),
    ("promotion", () => Unprivileged(PromotionBenchmark.Run)),
];
string[] narrowing =
[
    .. ServicesBenchmark.All.Select(each => each.Name), .. Workload.All.Select(each => each.Name), .. WorkloadBenchmark.Policies,
    .. StoresBenchmark.All.Select(each => each.Name), .. ConditionsBenchmark.Names, .. Records.All.Select(each => each.Name),
];
if (named.Except(parts.Select(part => part.Name)).Except(narrowing).Any() || (args.Contains("--plot") && plotPath is null))
{
    Console.Error.WriteLine(
        $"Name any of {string.Join(", ", parts.Select(part => part.Name))}, or none for all.\n"
        + $"These narrow 'services', 'prediction', 'workloads', 'stores', 'conditions' or 'scattered': "
        + $"{string.Join("; ", narrowing)}.\n"
        + "Trace files, with a page number a line, take the place of those of 'policies'.\n"
        + "--plot FILE.svg draws 'services', 'workloads' or 'scattered', whichever is last. --quick makes a short run.");
    return 2;
}

foreach ((string name, Action run) in parts.Where(part => named.Length == 0 || named.Contains(part.Name)))
{
    Console.WriteLine($"\n## {name}");
    plot.SetLength(0);
    run();
    if (plot.Length > 0 && plotPath is not null)
    {
        File.WriteAllBytes(plotPath, plot.ToArray());
    }
}

return 0;

void RunDriver(string project) => Console.Write($"\n{Sibling.Finish(Sibling.Start(project, quick ? ["--quick"] : []))}");

void Unprivileged(Action<Size> run)
{
    if (!isSandboxed)
    {
        Sandbox.DropPrivileges();
        Sandbox.Refuse(Sandbox.RefusedInContainers);
        isSandboxed = true;
    }

    Console.WriteLine();
    run(size);
}
