using System.Diagnostics;
using Microsoft.Diagnostics.NETCore.Client;
using Tierline.Benchmarks.Harness;

namespace Tierline.Benchmarks;

/// <summary>What <c>tierline run</c> saves in programs that know nothing of it, and what that costs their hot paths.</summary>
/// <remarks>
/// Two processes of one program differ in speed by more than the effect. So the cost is measured on two plain ones that work in
/// turns, before and after one of them is given the same tiering through the library's startup hook.
/// </remarks>
internal static class StoresBenchmark
{
    private const int Batches = 10;

    public static (string Name, int Mebibytes, bool IsBusy)[] All { get; } =
    [
        ("garnet", 687, true), ("frame", 512, true), ("arrow", 640, true), ("sqlite", 572, true),
        ("churning-blocks", 256, false), ("collected-blocks", 256, false), ("allocating", 512, true),
    ];

    public static void Run(bool isQuick, string[] named)
    {
        Markdown.Head(
            "Store", "Cold, MiB", "DRAM run plainly, MiB", "After 45 s under run, MiB", "Freed, % of cold", "Pauses",
            "Longest, ms", "Ledger while leaving, %", "Slowdown, %", "Two plain runs differ, %");
        (string, int, bool)[] chosen = [.. All.Where(store => named.Contains(store.Name))];
        foreach ((string name, int mebibytes, bool isBusy) in isQuick ? [("arrow", 20, true)] : chosen is [] ? All : chosen)
        {
            string[] arguments = [name, $"{mebibytes}"];
            TimeSpan unit = TimeSpan.FromSeconds(isQuick ? 0.02 : 1);
            using var tiered = new Store(Store.UnderRun(arguments));
            Thread.Sleep(45 * unit);
            long left = OtherProcess.DramBytes(tiered.Id);
            RunCost cost = tiered.Finish();
            using Store plain = new(Store.Plain(arguments));

            // Garbage that is never written takes long to fill its regions.
            Thread.Sleep((isBusy && name != "allocating" ? 5 : 45) * unit);
            long whole = OtherProcess.DramBytes(plain.Id);
            (string control, string slowdown) = isBusy ? Compare(plain, arguments, unit) : ("", "");
            Markdown.Row(
                name, $"{plain.ColdBytes / MiB}", $"{whole / MiB}", $"{left / MiB}",
                    $"{100.0 * (whole - left) / plain.ColdBytes:0}",
                cost.Pauses, cost.LongestMs, cost.LedgerPercent, slowdown, control);
        }
    }

    private static (string Control, string Slowdown) Compare(Store plain, string[] arguments, TimeSpan unit)
    {
        plain.Turn();
        using var other = new Store(Store.Plain(arguments));
        Ratios(other, plain, 5 * unit);
        double[] first = Ratios(other, plain, 15 * unit), second = Ratios(other, plain, 15 * unit);
        new DiagnosticsClient(other.Id).ApplyStartupHook(typeof(Tiered).Assembly.Location);
        Ratios(other, plain, 30 * unit);
        return (Change(first, second), Change([.. first, .. second], Ratios(other, plain, 30 * unit)));
    }

    // Every stall counts, so each batch is a mean.
    private static double[] Ratios(Store one, Store other, TimeSpan time) => [.. Enumerable.Range(0, Batches).Select(_ =>
    {
        ((long Steps, long Ticks) own, (long Steps, long Ticks) twin) = (one.Turn(), other.Turn());
        ((long Steps, long Ticks) ownNow, (long Steps, long Ticks) twinNow) = (own, twin);
        for (var clock = Stopwatch.StartNew(); clock.Elapsed < time / Batches;)
        {
            (ownNow, twinNow) = (one.Turn(), other.Turn());
        }

        return (double)(ownNow.Ticks - own.Ticks) / (ownNow.Steps - own.Steps)
            / ((double)(twinNow.Ticks - twin.Ticks) / (twinNow.Steps - twin.Steps));
    })];

    // With two standard errors.
    private static string Change(double[] before, double[] after)
    {
        static double Variance(double[] values) =>
            values.Sum(value => Math.Pow((value / values.Average()) - 1, 2)) / (values.Length - 1) / values.Length;
        double change = (after.Average() / before.Average()) - 1;
        return $"{change * 100:0.0} ± {200 * Math.Sqrt(Variance(before) + Variance(after)):0.0}";
    }
}
