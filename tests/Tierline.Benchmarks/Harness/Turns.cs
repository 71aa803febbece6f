using System.Diagnostics;

namespace Tierline.Benchmarks.Harness;

/// <summary>
/// Times a workload in turns with a twin on plain memory. The twin takes out the machine's drift, and comparing two such
/// timings of the same memory takes out the difference between two allocations.
/// </summary>
internal sealed class Turns(Action step, Action twinStep)
{
    private static readonly TimeSpan Turn = TimeSpan.FromMilliseconds(10);

    /// <summary>The workload's mean time for a step over the twin's. Every stall counts, so it is no median.</summary>
    public double Ratio(TimeSpan time)
    {
        (double Seconds, long Steps) own = default, twin = default;
        for (var clock = Stopwatch.StartNew(); clock.Elapsed < time;)
        {
            Take(step, ref own);
            Take(twinStep, ref twin);
        }

        return own.Seconds / own.Steps / (twin.Seconds / twin.Steps);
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
