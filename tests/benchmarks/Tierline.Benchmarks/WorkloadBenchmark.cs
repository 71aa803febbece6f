using Tierline.Benchmarks.Harness;
using Tierline.Benchmarks.Workloads;

namespace Tierline.Benchmarks;

/// <summary>What one policy did for one workload.</summary>
/// <param name="Workload">The workload's name.</param>
/// <param name="Policy">The policy's name.</param>
/// <param name="Saved">The share of the workload's DRAM that was out, by <c>mincore</c>, as a mean over the window.</param>
/// <param name="Time">Its time over that with the engine off.</param>
/// <param name="WrittenBytesPerSecond">What the process sent to the disk.</param>
internal sealed record Outcome(string Workload, string Policy, double Saved, Estimate Time, double WrittenBytesPerSecond)
{
    public double Slowdown => Time.Change;

    /// <summary>The share of the window that the heap's ledger was charged.</summary>
    public double Charged { get; init; }
}

/// <summary>DRAM saved against slowdown, with default settings, for every policy and for an oracle.</summary>
internal sealed class WorkloadBenchmark(bool isQuick)
{
    public const string Oracle = "oracle";

    /// <summary>The default policy with <c>MaxPause</c> set.</summary>
    public const string Pausing = "pausing";

    /// <summary>The same steps with no engine and no move, which must show no slowdown.</summary>
    public const string Control = "A/A";

    public static readonly string[] Policies =
        [Oracle, "adaptive", Pausing, Control, "pet", "memtis", "autotiering", "colloid", "hotbox"];

    private const int Parts = 3, DefaultParts = 15;
    private const double Target = 0.01;

    private readonly long _bytes = isQuick ? 16 * MiB : 512 * MiB;
    private readonly TimeSpan _part = TimeSpan.FromSeconds(isQuick ? 0.01 : 1);
    private readonly TimeSpan _settling = TimeSpan.FromSeconds(isQuick ? 1 : 100);

    public List<Outcome> Run(string[] named)
    {
        List<Outcome> all = [];
        string[] policies = named.Intersect(Policies).Any()
            ? [.. Policies.Intersect([Oracle, .. named])]
            : Policies;
        bool IsWanted(string name) => named.Contains(name) || !Workload.All.Any(each => named.Contains(each.Name));
        Markdown.Head(["Saved at slowdown (ledger), %", .. policies]);
        foreach ((string name, Func<TieredHeap, long, Workload> create) in Workload.All.Where(each => IsWanted(each.Name)))
        {
            using var plain = new TieredHeap(new TieringOptions { Policy = "none", Tiers = "none" });
            using Workload twin = create(plain, _bytes);
            long bytes = plain.GetSnapshot().FastBytes;
            (List<Outcome> row, List<string> cells) = ([], [name]);
            foreach (string policy in isQuick && all.Count > 0 ? policies[..2] : policies)
            {
                if (policy is Pausing && !twin.Writes)
                {
                    cells.Add("");
                    continue;
                }

                // The other papers' policies demote only to make room, so they are told how much the oracle needs.
                bool isLazy = policy is "memtis" or "autotiering" or "colloid" or "hotbox";
                using var engine = new Rig(new()
                {
                    Policy = policy switch { Oracle or Control => "none", Pausing => "adaptive", _ => policy },
                    FastBudget = isLazy ? (long)(bytes * (1.05 - row[0].Saved)) : null,
                    MaxPause = policy is Pausing ? PauseBenchmark.MaxPause : default,
                });
                using Workload workload = create(engine.Heap, _bytes);
                row.Add(Measure(name, policy, engine, workload, twin));
                cells.Add($"{row[^1].Saved * 100:0} at {row[^1].Time} ({LedgerWatch.Percent(row[^1].Charged)})");
            }

            all.AddRange(row);
            Markdown.Row(cells);
        }

        Markdown.Head(
            "`adaptive`", "Of the oracle's saving, %", "Slowdown, %", LedgerWatch.Column, "1% slowdown", "Disk writes, MiB/s");
        foreach (Outcome each in all.Where(each => each.Policy is "adaptive" or Pausing))
        {
            double best = all.First(other => other.Workload == each.Workload).Saved;
            Markdown.Row(
                each.Policy == Pausing ? $"{each.Workload}, with pauses" : each.Workload,
                best > 0.01 ? $"{each.Saved / best * 100:0.0}" : "nothing to gain",
                $"{each.Time}",
                LedgerWatch.Percent(each.Charged),
                each.Time.Against(Target),
                $"{each.WrittenBytesPerSecond / MiB:0.0}");
        }

        Console.WriteLine("\nThe ledger's share is of the whole window, and a workload runs for half of that.");
        return all;
    }

    // The default policy has a target to meet, and so a longer window.
    private Outcome Measure(string name, string policy, Rig engine, Workload workload, Workload twin)
    {
        bool isDefault = policy is "adaptive" or Pausing, isOff = policy is Oracle or Control;
        var turns = new Turns(workload.Step, twin.Step);
        long bytes = engine.Heap.GetSnapshot().FastBytes;
        turns.Rates(_part / 4);
        var off = Estimate.Of(turns.Rates(_part * (isDefault ? 6 : policy is Control ? 3 : 1.5)));
        if (policy == Oracle)
        {
            workload.DemoteIdle();
        }

        engine.Settle(isOff ? default : _settling * (isDefault ? 1.5 : 1), workload.Step);
        if (policy != Control)
        {
            engine.Start();
        }

        workload.BeginPhase(isOracle: policy == Oracle);
        var ledger = new LedgerWatch(engine.Heap);
        (long written, List<double> saved, List<(double, double)> rates) = (DirtiedBytes(), [], []);
        while (saved.Count < (isDefault ? DefaultParts : Parts))
        {
            rates.AddRange(turns.Rates(_part));
            saved.Add(Math.Max(0, 1 - ((double)engine.Heap.GetSnapshot().FastBytes / bytes)));
        }

        double writeRate = (DirtiedBytes() - written) / (_part * saved.Count).TotalSeconds;
        return new Outcome(name, policy, saved.Average(), Estimate.Of(rates) / off, writeRate) { Charged = ledger.Share() };
    }
}
