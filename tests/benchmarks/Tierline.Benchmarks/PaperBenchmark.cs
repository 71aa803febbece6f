using Tierline.Benchmarks.Harness;
using Tierline.Simulation.Experiments;

namespace Tierline.Benchmarks;

/// <summary>Each paper's headline, simulated, beside the paper's own figure.</summary>
internal static class PaperBenchmark
{
    public static void Run(bool isQuick)
    {
        Markdown.Head("Paper", "Experiment", "In the paper", "Simulated here");
        (double speedup, double hits) = PaperExperiments.Memtis();
        Markdown.Row("MEMTIS", "Splitting: speed", "1.106× on Silo", $"{speedup:0.00}×");
        Markdown.Row("MEMTIS", "Splitting: hit ratio", "+52.9%", $"+{hits * 100:0} points");
        if (isQuick)
        {
            return;
        }

        foreach ((double cold, string paper) in new[] { (0.1, ""), (0.45, "39.8% at 1.7%, on average"), (0.85, "80.4% at most") })
        {
            (double saved, double slowdown) = PaperExperiments.Pet(cold);
            Markdown.Row("PET", $"Saved at slowdown, {cold:0%} cold", paper, $"{saved:0.0%} at {slowdown:0.0%}");
        }

        foreach ((double hot, string paper) in new[] { (0.2, "2.3× on GraphMat, 6.9× on graph500"), (0.45, "2× on SPEC ACCEL") })
        {
            Markdown.Row(
                "AutoTiering", $"Speed over stock AutoNUMA, {hot:0%} hot", paper, $"{PaperExperiments.AutoTiering(hot):0.00}×");
        }

        (double?, string)[] contentions = [(null, "1×"), (2.5, "1.29×"), (3.8, ""), (5, "2.3×")];
        foreach ((double? inflation, string paper) in contentions)
        {
            (double overMemtis, double ofBest) = PaperExperiments.Colloid(inflation);
            Markdown.Row(
                "Colloid",
                $"Speed over MEMTIS, {(inflation is null ? "no contention" : $"DRAM {inflation} times as slow")}",
                paper,
                $"{overMemtis:0.00}×, {ofBest:0%} of the best placement's");
        }

        foreach ((double slowNs, string paper) in new[] { (100.0, "0.5×"), (300, ""), (750, "1×"), (1000, "1.2×") })
        {
            Markdown.Row(
                "HotBox", $"Time of huge over base pages, at {slowNs} ns", paper, $"{PaperExperiments.HotBox(slowNs):0.00}×");
        }
    }
}
