using Tierline.Benchmarks.Harness;
using Tierline.Benchmarks.Workloads;

namespace Tierline.Benchmarks;

/// <summary>What one policy did for one workload.</summary>
/// <param name="Workload">The workload's name.</param>
/// <param name="Policy">The policy's name.</param>
/// <param name="Saved">The share of the workload's DRAM that was out, by <c>mincore</c>, as a mean over the window.</param>
/// <param name="Slowdowns">One for each part of the window.</param>
/// <param name="WrittenBytesPerSecond">What the process sent to the disk.</param>
internal sealed record Outcome(string Workload, string Policy, double Saved, double[] Slowdowns, double WrittenBytesPerSecond)
{
    /// <summary>The parts are equally long, so it is their rates that add up.</summary>
    public double Slowdown => (1 / Slowdowns.Average(part => 1 / (1 + part))) - 1;
}

/// <summary>DRAM saved against slowdown, with default settings, for every policy and for an oracle.</summary>
internal sealed class WorkloadBenchmark(bool isQuick)
{
    public const string Oracle = "oracle";

    /// <summary>The default policy with <c>MaxPause</c> set.</summary>
    public const string Pausing = "pausing";

    public static readonly string[] Policies = [Oracle, "adaptive", Pausing, "pet", "memtis", "autotiering", "colloid", "hotbox"];

    private const int Parts = 3, DefaultParts = 15;

    private readonly long _bytes = isQuick ? 16 * MiB : 512 * MiB;
    private readonly TimeSpan _part = TimeSpan.FromSeconds(isQuick ? 0.01 : 1);
    private readonly TimeSpan _settling = TimeSpan.FromSeconds(isQuick ? 1 : 100);

    public List<Outcome> Run(string[] named)
    {
        List<Outcome> all = [], defaults = [];
        string[] policies = named.Intersect(Policies).Any()
            ? [.. Policies.Intersect([Oracle, "adaptive", Pausing, .. named])]
            : Policies;
        bool IsWanted(string name) => named.Contains(name) || !Workload.All.Any(each => named.Contains(each.Name));
        Markdown.Head(["Saved at slowdown, %", .. policies]);
        foreach ((string name, Func<TieredHeap, long, Workload> create) in Workload.All.Where(each => IsWanted(each.Name)))
        {
            using var plain = new TieredHeap(new TieringOptions { Policy = "none", Tiers = "none" });
            using Workload twin = create(plain, _bytes);
            long bytes = plain.GetSnapshot().FastBytes;
            List<Outcome> row = [];
            foreach (string policy in isQuick && all.Count > 0 ? policies[..2] : policies)
            {
                // The other papers' policies demote only to make room, so they are told how much the oracle needs.
                long? budget = policy is Oracle or "adaptive" or Pausing or "pet" ? null : (long)(bytes * (1.05 - row[0].Saved));
                using var engine = new Rig(new()
                {
                    Policy = policy switch { Oracle => "none", Pausing => "adaptive", _ => policy },
                    FastBudget = budget,
                    MaxPause = policy is Pausing ? PauseBenchmark.MaxPause : default,
                });
                using Workload workload = create(engine.Heap, _bytes);
                Outcome[] windows = Measure(name, policy, engine, workload, twin);
                row.Add(windows[0]);
                defaults.AddRange(windows[1..]);
            }

            all.AddRange(row);
            Markdown.Row([name, .. row.Select(each => $"{each.Saved * 100:0} at {each.Slowdown * 100:0.0}")]);
        }

        Markdown.Head("`adaptive`", "Saved, %", "Of the oracle's, %", "Slowdown, %", "Its parts, %", "Disk writes, MiB/s");
        foreach (Outcome each in defaults)
        {
            double best = all.First(other => other.Workload == each.Workload).Saved;
            Markdown.Row(
                each.Policy == Pausing ? $"{each.Workload}, with pauses" : each.Workload,
                $"{each.Saved * 100:0.0}",
                best > 0.01 ? $"{each.Saved / best * 100:0.0}" : "nothing to gain",
                $"{each.Slowdown * 100:0.0}",
                Size.Spread(each.Slowdowns.Select(part => part * 100), "0.0"),
                $"{each.WrittenBytesPerSecond / MiB:0.0}");
        }

        return all;
    }

    // The default policy's window goes on for longer, and gives a second outcome.
    private Outcome[] Measure(string name, string policy, Rig engine, Workload workload, Workload twin)
    {
        bool isDefault = policy is "adaptive" or Pausing;
        var turns = new Turns(workload.Step, twin.Step);
        long bytes = engine.Heap.GetSnapshot().FastBytes;
        turns.Ratio(_part / 4);
        double off = turns.Ratio(_part * (isDefault ? 3 : 1));
        if (policy == Oracle)
        {
            workload.DemoteIdle();
        }

        engine.Settle(policy == Oracle ? default : _settling * (isDefault ? 1.5 : 1), workload.Step);
        engine.Start();
        workload.BeginPhase(isOracle: policy == Oracle);
        long written = DirtiedBytes();
        List<(double Ratio, double Saved)> parts = [];
        while (parts.Count < (isDefault ? DefaultParts : Parts))
        {
            parts.Add((turns.Ratio(_part), Math.Max(0, 1 - ((double)engine.Heap.GetSnapshot().FastBytes / bytes))));
        }

        double rate = (DirtiedBytes() - written) / (_part * parts.Count).TotalSeconds;
        double[] slowdowns = [.. parts.Select(part => (part.Ratio / off) - 1)];
        Outcome Of(int count) => new(name, policy, parts.Take(count).Average(part => part.Saved), slowdowns[..count], rate);
        return parts.Count > Parts ? [Of(Parts), Of(parts.Count)] : [Of(Parts)];
    }
}
