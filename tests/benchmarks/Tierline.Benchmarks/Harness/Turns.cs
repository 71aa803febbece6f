using System.Diagnostics;

namespace Tierline.Benchmarks.Harness;

/// <summary>
/// Times a workload in short turns with a twin on plain memory, each pair in random order. The twin takes out the machine's
/// drift, and comparing two such timings of the same memory takes out the difference between two allocations.
/// </summary>
internal sealed class Turns(Action step, Action twinStep)
{
    private static readonly TimeSpan Turn = TimeSpan.FromMilliseconds(5), Batch = TimeSpan.FromMilliseconds(100);

    private readonly Random _random = new(1);

    /// <summary>The workload's mean time for a step over the twin's.</summary>
    public double Ratio(TimeSpan time) => Estimate.Of(Rates(time)).Ratio;

    /// <summary>Steps a second, by batches of turns: neighbouring turns are too alike to count as independent.</summary>
    public List<(double Rate, double BaseRate)> Rates(TimeSpan time)
    {
        List<(double, double)> batches = [];
        for (var clock = Stopwatch.StartNew(); clock.Elapsed < time;)
        {
            (double Seconds, long Steps) own = default, twin = default;
            for (TimeSpan end = clock.Elapsed + Times.Min(Batch, time); own.Steps == 0 || clock.Elapsed < end;)
            {
                bool isFirst = _random.Next(2) == 0;
                Take(isFirst ? step : twinStep, ref isFirst ? ref own : ref twin);
                Take(isFirst ? twinStep : step, ref isFirst ? ref twin : ref own);
            }

            batches.Add((own.Steps / own.Seconds, twin.Steps / twin.Seconds));
        }

        return batches;
    }

    public static double Seconds(Action action)
    {
        long began = Stopwatch.GetTimestamp();
        action();
        return Stopwatch.GetElapsedTime(began).TotalSeconds;
    }

    private static void Take(Action action, ref (double Seconds, long Steps) total)
    {
        for (double end = total.Seconds + Turn.TotalSeconds; total.Seconds < end; total.Steps++)
        {
            total.Seconds += Seconds(action);
        }
    }
}
