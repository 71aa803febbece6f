using System.Diagnostics;

namespace Columns.Querying;

/// <summary>The aggregates of some columns, computed again and again as a dashboard would.</summary>
internal sealed class Query(IReadOnlyList<TieredColumn> columns, Action afterChunk)
{
    private const int MinTimedRuns = 3;
    private static readonly TimeSpan MinTimedPeriod = TimeSpan.FromSeconds(1);

    public IReadOnlyList<TieredColumn> Columns => columns;

    /// <summary>The aggregate of each column; empty before the first run.</summary>
    public Aggregate[] Answer { get; private set; } = [];

    /// <summary>Returns the time spent scanning, without that spent in the callback.</summary>
    public TimeSpan Run()
    {
        var clock = Stopwatch.StartNew();
        Aggregate[] answer = [.. columns.Select(column => column.Scan(() =>
        {
            clock.Stop();
            afterChunk();
            clock.Start();
        }))];
        clock.Stop();

        if (Answer.Length > 0 && !answer.SequenceEqual(Answer))
        {
            throw new InvalidDataException("the same query gave two different answers; please report this as a bug.");
        }

        Answer = answer;
        return clock.Elapsed;
    }

    /// <summary>The median time of several runs.</summary>
    public TimeSpan Measure()
    {
        List<TimeSpan> times = [];
        for (var clock = Stopwatch.StartNew(); times.Count < MinTimedRuns || clock.Elapsed < MinTimedPeriod;)
        {
            times.Add(Run());
        }

        return times.Order().ElementAt(times.Count / 2);
    }
}
