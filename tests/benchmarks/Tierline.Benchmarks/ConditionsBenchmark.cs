using System.Diagnostics;
using Tierline.Benchmarks.Harness;

namespace Tierline.Benchmarks;

/// <summary>What <c>tierline run</c> does with other allocators, many threads, and memory that does not stay cold.</summary>
internal static class ConditionsBenchmark
{
    private const string Libraries = "/usr/lib/x86_64-linux-gnu", Musl = "musl";

    public static Condition[] All { get; } =
    [
        new("glibc", "glibc's `malloc`, on idle cores", ["malloc", "512"]),
        new("jemalloc", "jemalloc, preloaded", ["malloc", "512"]) { Preload = $"{Libraries}/libjemalloc.so.2" },
        new("mimalloc", "mimalloc, preloaded", ["malloc", "512"]) { Preload = $"{Libraries}/libmimalloc.so.2" },
        new(Musl, "musl", ["malloc", "512"]),
        new("arenas", "Arenas from `mmap`", ["arenas", "512"]),
        new("busy-4", "4 busy threads", ["malloc", "512", "busy", "4"]),
        new("busy-16", "16 busy threads", ["malloc", "512", "busy", "16"]),
        new("neighbours", "16 busy threads in another process", ["malloc", "512"]) { Neighbours = 16 },
        new("threads", "1,000 threads", ["malloc", "512", "idle", "1000"]),
    ];

    public static string[] Names => [.. All.Select(each => each.Name), "swept", "waking", "large-gaps"];

    public static void Run(bool isQuick, string[] named)
    {
        string[] chosen = isQuick ? ["arenas"] : Names.Intersect(named).Any() ? named : Names;
        Markdown.Head(
            "Condition", "Plain, MiB", "Under run, MiB", "Freed, % of cold", "80% gone after, s", "Pauses", "Given up",
            "Longest, ms");
        foreach (Condition condition in All.Where(each => chosen.Contains(each.Name)))
        {
            Leave(isQuick ? condition with { Arguments = ["arenas", "1"] } : condition, TimeSpan.FromSeconds(isQuick ? 0 : 300));
        }

        (chosen.Contains("swept") ? Sweep : (Action?)null)?.Invoke();
        (chosen.Contains("waking") ? Wake : (Action?)null)?.Invoke();
        (chosen.Contains("large-gaps") ? Churn : (Action?)null)?.Invoke();
    }

    private static void Leave(Condition condition, TimeSpan patience)
    {
        if (condition.Preload is { } library && !File.Exists(library))
        {
            Markdown.Row(condition.Title, $"not run: there is no {library}");
            return;
        }

        long whole;
        using (var plain = new Store(Describe(condition, isTiered: false)))
        {
            whole = OtherProcess.DramBytes(plain.Id);
        }

        using var neighbour = new Store(Store.Plain(["blocks", "0", "busy", $"{condition.Neighbours}"]));
        using var tiered = new Store(Describe(condition, isTiered: true));
        var clock = Stopwatch.StartNew();
        bool IsGone(double share) => whole - OtherProcess.DramBytes(tiered.Id) >= share * tiered.ColdBytes;
        bool hasLeft = Workers.WaitUntil(() => IsGone(0.8), patience.TotalSeconds, 1000);
        TimeSpan took = clock.Elapsed;
        Workers.WaitUntil(() => IsGone(0.98), Times.Min(took, patience - took).TotalSeconds, 1000);
        long left = OtherProcess.DramBytes(tiered.Id);
        RunCost report = tiered.Finish();
        Markdown.Row(
            condition.Title, $"{whole / MiB}", $"{left / MiB}", $"{100.0 * (whole - left) / tiered.ColdBytes:0}",
            hasLeft ? $"{took.TotalSeconds:0}" : "never", report.Pauses, report.GivenUp, report.LongestMs);
    }

    private static ProcessStartInfo Describe(Condition condition, bool isTiered)
    {
        ProcessStartInfo start = isTiered ? Store.UnderRun(condition.Arguments) : Store.Plain(condition.Arguments);
        string program = Sibling.PathOf(Store.Project);
        if (condition.Name == Musl)
        {
            string[] command =
                [$"{Sibling.Root}tests/platforms/musl", Path.GetDirectoryName(program)!, Path.GetFileName(program)];
            start = isTiered
                ? Sibling.Describe("sdk/Tierline.Tool", ["run", "--", .. command, .. condition.Arguments])
                : new(command[0], [.. command[1..], .. condition.Arguments]);
            (start.RedirectStandardInput, start.RedirectStandardOutput) = (true, true);
        }

        start.Environment["LD_PRELOAD"] = condition.Preload;
        return start;
    }

    // The two are half a period apart, so that their sweeps do not meet.
    private static void Sweep()
    {
        using var plain = new Store(Store.Plain(["swept", "512"]));
        Thread.Sleep(4000);
        using var tiered = new Store(WithColdAfter(Store.UnderRun(["swept", "512"]), "2s"));
        Markdown.Head("Sweeps of 512 MiB, four cold times apart", "Written, MiB", "Slowdown, %");
        foreach ((int first, int last) in ((int, int)[])[(1, 2), (3, 4), (5, 10)])
        {
            ((long Steps, long Ticks) own, (long Steps, long Ticks) twin) = (tiered.Ask(), plain.Ask());
            long written = OtherProcess.WrittenBytes(tiered.Id);
            Workers.WaitUntil(() => tiered.Ask().Steps >= last, seconds: 120, pollMilliseconds: 100);
            Markdown.Row(
                $"Rounds {first} to {last}", $"{(OtherProcess.WrittenBytes(tiered.Id) - written) / MiB}",
                $"{100 * ((StepTicks(tiered, own) / StepTicks(plain, twin)) - 1):0.0}");
        }

        tiered.Finish();

        static double StepTicks(Store store, (long Steps, long Ticks) before) =>
            store.Ask() is var now ? (double)(now.Ticks - before.Ticks) / (now.Steps - before.Steps) : 0;
    }

    private static void Wake()
    {
        using var plain = new Store(Store.Plain(["waking", "512"]));
        using var tiered = new Store(WithColdAfter(Store.UnderRun(["waking", "512"]), "2s"));
        Workers.WaitUntil(() => OtherProcess.DramBytes(tiered.Id) < 48 * MiB, seconds: 120, pollMilliseconds: 1000);
        Markdown.Head("Random updates wake", "In DRAM before, MiB", "Half of the plain throughput after, s");
        long before = OtherProcess.DramBytes(tiered.Id);
        plain.Ask("wake");
        double full = Enumerable.Range(0, 21).Select(_ => Rate(plain)).Order().ElementAt(10);
        plain.Finish();
        tiered.Ask("wake");
        double seconds = Turns.Seconds(() => Workers.WaitUntil(() => Rate(tiered) >= full / 2, 30, pollMilliseconds: 0));
        Markdown.Row("512 MiB", $"{before / MiB}", $"{seconds:0.00}");
        tiered.Finish();

        static double Rate(Store store)
        {
            (long steps, var clock) = (store.Ask().Steps, Stopwatch.StartNew());
            Thread.Sleep(50);
            return (store.Ask().Steps - steps) / clock.Elapsed.TotalSeconds;
        }
    }

    private static void Churn()
    {
        using Store plain = new(Store.Plain(["gaps", "880"])), tiered = new(Store.UnderRun(["gaps", "880"]));
        Thread.Sleep(45_000);
        (long Plain, long Tiered)[] samples = [.. Enumerable.Range(0, 45).Select(_ =>
        {
            Thread.Sleep(1000);
            return (OtherProcess.DramBytes(plain.Id), OtherProcess.DramBytes(tiered.Id));
        })];
        Markdown.Head("A large-object heap", "Plain, mean MiB", "Under run, mean MiB", "Written, MiB", LedgerWatch.Column);
        Markdown.Row(
            "880 MiB, of which 74 are alive", $"{samples.Average(each => each.Plain) / MiB:0}",
            $"{samples.Average(each => each.Tiered) / MiB:0}", $"{OtherProcess.WrittenBytes(tiered.Id) / MiB}",
            tiered.Finish().LedgerPercent);
    }

    private static ProcessStartInfo WithColdAfter(ProcessStartInfo start, string time)
    {
        start.Environment["TIERLINE_COLD_AFTER"] = time;
        return start;
    }

    /// <param name="Name">Its name on the command line.</param>
    /// <param name="Title">Its name in the table.</param>
    /// <param name="Arguments">Those of the store.</param>
    internal sealed record Condition(string Name, string Title, string[] Arguments)
    {
        public string? Preload { get; init; }

        /// <summary>The busy threads of another process.</summary>
        public int Neighbours { get; init; }
    }
}
