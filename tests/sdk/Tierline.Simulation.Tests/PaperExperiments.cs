using Tierline.Policies;
using Tierline.Policies.Memtis;
#pragma warning disable IDE0005 // The benchmarks compile this file too, without the tests' global usings.
using Tierline.Simulation.Traces;
using Tierline.Simulation.Workloads;
#pragma warning restore IDE0005

namespace Tierline.Simulation.Experiments;

/// <summary>One headline experiment of each paper, at its latencies and ratios, on less memory.</summary>
internal static class PaperExperiments
{
    private delegate int Draw(long step, ref SplitMix random);

    /// <summary>
    /// §5.2.2: all fits DRAM, the slow tier is Optane, and 3% is tolerable. The hot part moves once, by a tenth.
    /// </summary>
    public static (double Saved, double Slowdown) Pet(double coldShare)
    {
        const int Pages = 4096, Accesses = 20_000_000, Seconds = 900;
        int hot = (int)(Pages * (1 - coldShare));
        using ITrace trace =
            Trace(Pages, Accesses, (step, ref random) => (step < Accesses / 2 ? 0 : hot / 10) + random.Below(hot));
        var settings = new SimulationSettings
        {
            FastPages = Pages,
            SlowLatencyNs = 300,
            Duration = TimeSpan.FromSeconds(Seconds),

            // The program does nothing but these accesses, so the 3% is of their time.
            TolerableSlowdown = 0.03 * Accesses * 100e-9 / Seconds,
        };
        SimulationResult result = Simulator.Run(trace, "pet", settings);
        return (1 - (result.MeanFastBytes / Pages / SimulationSettings.PageBytes), (result.MeanAccessNs / 100) - 1);
    }

    /// <summary>§6.3.3: a sixteenth of each huge page is hot, as in Silo, at 1:8 on Optane.</summary>
    public static (double Speedup, double HitRatioGain) Memtis()
    {
        using ITrace trace = Workload.Create("skew", pages: 18_432, accesses: 8_000_000);
        var settings = new SimulationSettings { FastPages = 2048, SlowLatencyNs = 300, HugePages = true };
        (SimulationResult split, SimulationResult whole) = (Simulator.Run(trace, "memtis", settings), RunWhole(trace, settings));
        return (whole.MeanAccessNs / split.MeanAccessNs, (double)(split.FastHits - whole.FastHits) / trace.Accesses);
    }

    /// <summary>§5.2: two sockets, whose DRAM holds half of the memory. What is loaded first is idle afterwards.</summary>
    /// <remarks>
    /// Stock AutoNUMA moves a page only to local DRAM that has room (§3.2), and there is none, so it is <c>none</c>.
    /// </remarks>
    public static double AutoTiering(double hotShare)
    {
        const int Pages = 4096;
        using ITrace trace = Trace(Pages, 5_000_000, (_, ref random) => (Pages / 4) + random.Below((int)(Pages * hotShare)));
        var settings = new SimulationSettings { FastPages = Pages / 2, SlowLatencyNs = 300, FourNodes = true };
        return Simulator.Run(trace, "none", settings).MeanAccessNs / Simulator.Run(trace, "autotiering", settings).MeanAccessNs;
    }

    /// <summary>
    /// §5.1: GUPS with a hot 24 of 72 in a default tier of 32, whose 70 ns others inflate, beside one of 135 ns.
    /// </summary>
    public static (double OverMemtis, double OfBest) Colloid(double? inflation)
    {
        const int Pages = 1152;
        const double Load = 0.25, HotTraffic = 0.94;
        using ITrace trace = Trace(
            Pages, 6_000_000, (_, ref random) =>
                random.NineInTen() ? (Pages / 2) + random.Below(Pages / 3) : random.Below(Pages));
        var settings = new SimulationSettings
        {
            FastPages = Pages * 32 / 72,
            FastLatencyNs = 70,
            SlowLatencyNs = 135,
            Load = Load,
            Contention = 1 - (Load * HotTraffic) - (1 / inflation) ?? 0,
        };
        double colloid = Simulator.Run(trace, "colloid", settings).MeanAccessNs;
        return (
            Simulator.Run(trace, "memtis", settings).MeanAccessNs / colloid,
            Simulator.Run(trace, "optimal", settings).MeanAccessNs / colloid);
    }

    /// <summary>
    /// §3.2.2: the time with huge pages over that with base pages. The hot pages just fit DRAM and fill four fifths of their huge
    /// pages, and a page walk doubles a local access.
    /// </summary>
    public static double HotBox(double slowNs)
    {
        const int FastPages = 4096, Pages = 5 * FastPages, HotPages = 4000;
        using ITrace trace = Trace(
            Pages, 8_000_000, (_, ref random) =>
                random.NineInTen() ? FastPages + (random.Below(HotPages) * 5 / 4) : random.Below(Pages));
        var settings =
            new SimulationSettings { FastPages = FastPages, SlowLatencyNs = slowNs, HugePages = true, PageWalkNs = 100 };
        return RunWhole(trace, settings).MeanAccessNs / Simulator.Run(trace, "hotbox", settings).MeanAccessNs;
    }

    private static SimulationResult RunWhole(ITrace trace, SimulationSettings settings) =>
        Simulator.Run(trace, "whole", new GuardedPolicy(new MemtisPolicy(splits: false)), settings);

    private static GeneratedTrace Trace(int pages, int accesses, Draw pageAt) =>
        new(new Pattern(pageAt), pages, accesses, new SplitMix(1));

    private sealed class Pattern(Draw pageAt) : IPattern
    {
        public int PageAt(long step, ref SplitMix random) => pageAt(step, ref random);
    }
}
