using System.Diagnostics;
using Tierline.Benchmarks.Harness;
using Tierline.Benchmarks.Workloads;

namespace Tierline.Benchmarks;

/// <summary>
/// What the default policy saves where hot records lie among cold ones, beside an oracle that knows each page's rate.
/// </summary>
internal sealed unsafe class ScatteredBenchmark
{
    // No access to DRAM takes this long, and no fault is quicker.
    private static readonly TimeSpan Stall = TimeSpan.FromMicroseconds(15);

    private readonly Random _random = new(2);
    private readonly Records _load;
    private readonly Rig _engine;
    private readonly TieredBuffer<byte> _table;
    private readonly double[] _upTo;
    private long _served;
    private TimeSpan _stalled;

    private ScatteredBenchmark(Records load, Rig engine, TieredBuffer<byte> table, double[] rates)
    {
        double sum = 0;
        (_load, _engine, _table, _upTo) = (load, engine, table, Array.ConvertAll(rates, rate => sum += rate));
        _served = (long)(engine.Heap.Core.Model.Now.TotalSeconds * sum);
    }

    public static List<Outcome> Run(bool isQuick, string[] named)
    {
        List<Outcome> outcomes = [];

        // The price holds for the whole run, and a disk is slow for some seconds after a large file has gone.
        int gauges = isQuick ? 1 : 7;
        TimeSpan? faultCost = Enumerable.Range(0, gauges).Select(_ => Rig.TimeFaults()).Order().ElementAt(gauges / 2);
        Console.WriteLine($"A fault takes {faultCost?.TotalMicroseconds:0} µs.");
        Records[] chosen = Array.FindAll(Records.All, load => named.Contains(load.Name));
        Markdown.Head(
            "Load", "Saved, %", "Faults a second", "Slowdown, %", "Before tiering, %", LedgerWatch.Column,
            "The oracle saves, %", "Of that, %", "Counting every access, %", "Disk writes, MiB/s");
        foreach (Records full in isQuick ? Records.All[..1] : chosen is [] ? Records.All : chosen)
        {
            Records load = isQuick ? full with { Bytes = 16 * MiB, Settling = full.ColdAfter * 4 } : full;
            double[] rates = load.Rates((int)(load.Bytes / load.RecordBytes)), pages = [.. load.RatesOfPages(rates).Order()];
            using var engine = new Rig(new TieringOptions { ColdAfter = load.ColdAfter }, faultCost);
            using TieredBuffer<byte> table = engine.Heap.Allocate<byte>(load.Bytes).Filled();
            var service = new ScatteredBenchmark(load, engine, table, rates);
            TimeSpan window = TimeSpan.FromSeconds(isQuick ? 0.1 : 8);
            double floor = service.ServeFor(window / 2);
            (double faults, Outcome outcome) = service.Measure(window);

            // Where the policy has not spent the slowdown, the oracle may.
            double secondsPerFault = faults > 1 ? outcome.Slowdown / faults : 1e-4;
            double allowed = Math.Max(faults, 0.01 / secondsPerFault), best = Oracle(pages, allowed);
            outcomes.Add(outcome);
            outcomes.AddRange(((double[])[0.0003, 0.001, 0.003, 0.01, 0.03, 0.1]).Select(slowdown =>
                new Outcome(
                    load.Name, WorkloadBenchmark.Oracle, Oracle(pages, slowdown / secondsPerFault), new(1 + slowdown, 0), 0)));
            Markdown.Row(
                load.Name, $"{outcome.Saved * 100:0.0}", $"{faults:0}", $"{outcome.Slowdown * 100:0.00}", $"{floor * 100:0.00}",
                LedgerWatch.Percent(outcome.Charged), $"{best * 100:0.0}",
                best > 0.005 ? $"{outcome.Saved / best * 100:0}" : "nothing to gain",
                best > 0.005 ? $"{Counting(pages, allowed, load.Settling) / best * 100:0}" : "",
                $"{outcome.WrittenBytesPerSecond / MiB:0.0}");
        }

        return outcomes;
    }

    /// <summary>The engine's cost with all of 16 GiB split.</summary>
    public static void Scale(bool isQuick)
    {
        Records load =
            Records.All[0] with { Bytes = isQuick ? 16 * MiB : 16 * GiB, Settling = TimeSpan.FromMinutes(isQuick ? 1 : 30) };
        double[] rates = load.Rates((int)(load.Bytes / load.RecordBytes));
        using var engine = new Rig(new TieringOptions());
        using TieredBuffer<byte> table = engine.Heap.Allocate<byte>(load.Bytes).Filled();
        var service = new ScatteredBenchmark(load, engine, table, rates);
        (long before, int mappings) = (GC.GetTotalMemory(forceFullCollection: true), Mappings());
        long granules = load.Bytes / Blocks.Granule.LiveBytes * System.Runtime.CompilerServices.Unsafe.SizeOf<Blocks.Granule>();
        engine.Settle(load.Settling, service.Serve);
        TimeSpan window = TimeSpan.FromSeconds(isQuick ? 0.1 : 120), cpu;
        using (new Workers(service.Serve))
        {
            cpu = engine.StepFor(window).Cpu;
        }

        long metadata = GC.GetTotalMemory(forceFullCollection: true) - before + granules;
        GC.KeepAlive((rates, service));
        Markdown.Head("2% hot of", "Saved, %", "Engine, % of a core", "Metadata, %", "Mappings added");
        Markdown.Row(
            ByteSize.Format(load.Bytes), $"{100 - (100.0 * table.Resident() / load.Bytes):0.0}", $"{cpu / window * 100:0.00}",
            $"{100.0 * metadata / load.Bytes:0.0000}", $"{Mappings() - mappings}");
    }

    // The share of the pages that can be gone, rarest first, for a number of faults a second.
    private static double Oracle(double[] risingRates, double faults) =>
        (double)risingRates.TakeWhile(rate => (faults -= rate) >= 0).Count() / risingRates.Length;

    // The same for the best policy that is not told the rates, if it has counted each access to each page for some time. It gives
    // up the pages with no access first, then those with one, and so on. The counts follow Poisson's distribution.
    private static double Counting(double[] rates, double faults, TimeSpan time)
    {
        double[] chances = Array.ConvertAll(rates, rate => Math.Exp(-rate * time.TotalSeconds));
        double pages = 0;
        for (int count = 1; faults > 0 && count < 500; count++)
        {
            double cost = chances.Zip(rates, (chance, rate) => chance * rate).Sum();
            (pages, faults) = (pages + (chances.Sum() * Math.Min(1, faults / cost)), faults - cost);
            chances = [.. chances.Zip(rates, (chance, rate) => chance * rate * time.TotalSeconds / count)];
        }

        return pages / rates.Length;
    }

    private static long MajorFaults() =>
        long.Parse(File.ReadAllText("/proc/thread-self/stat").Split(") ")[^1].Split(' ')[9], null);

    private (double Faults, Outcome Outcome) Measure(TimeSpan window)
    {
        _engine.Settle(_load.Settling, Serve);
        Serve();
        _engine.Start();
        var ledger = new LedgerWatch(_engine.Heap);
        (long faults, long written) = (MajorFaults(), DirtiedBytes());
        double stalled = ServeFor(window), charged = ledger.Share();
        double saved = 1 - ((double)_table.Resident() / _table.Length), rate = (DirtiedBytes() - written) / window.TotalSeconds;
        return ((MajorFaults() - faults) / window.TotalSeconds,
            new Outcome(_load.Name, "adaptive", saved, new(1 + stalled, 0), rate) { Charged = charged });
    }

    // Returns the share of the time that requests were stalled.
    private double ServeFor(TimeSpan window)
    {
        Serve();
        _stalled = TimeSpan.Zero;
        for (var clock = Stopwatch.StartNew(); clock.Elapsed < window;)
        {
            Serve();
        }

        return _stalled / window;
    }

    // Requests come by the engine's clock, so they keep pace while that is hurried.
    private void Serve()
    {
        for (double due = _engine.Heap.Core.Model.Now.TotalSeconds * _upTo[^1]; _served < due; _served++)
        {
            int found = Array.BinarySearch(_upTo, _random.NextDouble() * _upTo[^1]);
            long start = (long)Math.Min(found < 0 ? ~found : found, _upTo.Length - 1) * _load.RecordBytes;
            bool writes = _random.NextDouble() < _load.WriteShare;
            long began = Stopwatch.GetTimestamp();
            Span<byte> record = _load.UsesSlices
                ? _table.AsSpan(start, _load.RecordBytes)
                : new(_table.Pointer + start, _load.RecordBytes);
            Pattern.Touch(record);
            record[..(writes ? 1 : 0)].Clear();
            _stalled += Stopwatch.GetElapsedTime(began) is var took && took > Stall ? took : default;
        }

        Thread.Sleep(1);
    }
}
