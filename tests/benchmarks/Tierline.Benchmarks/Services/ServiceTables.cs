using Tierline.Benchmarks.Harness;
using static Tierline.Benchmarks.Services.Trial;

namespace Tierline.Benchmarks.Services;

internal static class ServiceTables
{
    public static void Print(List<Trial> trials, List<(double Warm, double Cold)> readSpeeds)
    {
        PrintSavings(trials);
        PrintCosts(trials);
        PrintCollections(trials, readSpeeds.Select(each => each.Warm).Order().ElementAt(readSpeeds.Count / 2));
        Console.WriteLine(
            $"\nA sequential read, as in the limit: {Size.Spread(readSpeeds.Select(each => each.Warm / MiB), "0")} MiB/s. "
            + $"Into memory that has been free for 5 s: {Size.Spread(readSpeeds.Select(each => each.Cold / MiB), "0")} MiB/s.");
    }

    private static string Mebibytes(double bytes) => $"{bytes / MiB:0}";

    private static void PrintSavings(List<Trial> trials)
    {
        Markdown.Head(
            "Service", "Plain, MiB", "Under `run`", "Saved, %", "At the start", "Peak, plain", "Peak", "Full collections");
        trials.ForEach(trial => Markdown.Row(
            trial.Load.Title, Mebibytes(trial.MeanBytes[Plain]), Mebibytes(trial.MeanBytes[UnderRun]), $"{100 * trial.Saved:0}",
            Mebibytes(trial.FirstBytes[UnderRun]), Mebibytes(trial.PeakBytes[Plain]), Mebibytes(trial.PeakBytes[UnderRun]),
            $"{trial.FullCollections[Plain]}, {trial.FullCollections[UnderRun]}"));
        double[] totals = [.. Enumerable.Range(0, UnderRun + 1)
            .Select(run => trials.Where(each => !each.Load.IsHardCase).Sum(each => each.MeanBytes[run]))];
        Markdown.Row(
            "All but the hard cases", Mebibytes(totals[Plain]), Mebibytes(totals[UnderRun]),
            $"{100 * (1 - (totals[UnderRun] / totals[Plain])):0}", "", "", "", "");
    }

    private static void PrintCosts(List<Trial> trials)
    {
        Markdown.Head(
            "Service", "CPU added, points", "A/A", "p99, % longer", "A/A", "At saturation, % slower", "A/A", LedgerWatch.Column);
        trials.ForEach(trial => Markdown.Row(
            trial.Load.Title, $"{trial.CpuPercent[UnderRun] - trial.CpuPercent[Plain]:0.0}",
            $"{trial.CpuPercent[Trial.Control] - trial.CpuPercent[Plain]:0.0}", $"{trial.P99[1]}", $"{trial.P99[0]}",
            $"{trial.TimeAtSaturation[1]}", $"{trial.TimeAtSaturation[0]}", trial.LedgerPercent));
    }

    private static void PrintCollections(List<Trial> trials, double bytesPerSecond)
    {
        Markdown.Head(
            "Service", "Collection", "Plain, ms", "Under `run`", "Limit", "Longest request, ms", "Plain", "Out again after, s",
            "Written, MiB");
        foreach (Trial trial in trials.Where(trial => trial.Collections.Exists(pair => pair.Tiered.BytesBroughtIn > 32 * MiB)))
        {
            foreach (((Collection plain, Collection tiered), string kind) in trial.Collections.Zip(["blocking", "background"]))
            {
                double read = 1000 * tiered.BytesBroughtIn / bytesPerSecond;
                Markdown.Row(
                    trial.Load.Title, kind, $"{plain.Time.TotalMilliseconds:0}", $"{tiered.Time.TotalMilliseconds:0}",
                    $"{plain.Time.TotalMilliseconds + (1.5 * read):0}", $"{tiered.LongestRequestMs:0}",
                    $"{plain.LongestRequestMs:0}", tiered.OutAgainAfter is { } time ? $"{time.TotalSeconds:0.0}" : "not yet",
                    Mebibytes(tiered.WrittenBytes));
            }
        }
    }
}
