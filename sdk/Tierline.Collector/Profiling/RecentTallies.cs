using Tierline.Collector.Heap;

namespace Tierline.Collector.Profiling;

/// <summary>The last few cold times of a recording, so that no prediction rests on the moment after a sweep.</summary>
internal sealed class RecentTallies
{
    private const int ColdTimes = 8, MostKept = 256;

    // An observation of a process of another size says little of this one.
    private const double SizeTolerance = 0.1;

    private readonly Queue<(TimeSpan Time, Dictionary<Origin, Tally> Tallies)> _kept = [];

    public void Add(Census census)
    {
        _kept.Enqueue((census.Time, census.Tallies));
        while (_kept.Count > MostKept || census.Time - _kept.Peek().Time > census.ColdAfter * ColdTimes)
        {
            _kept.Dequeue();
        }
    }

    /// <summary>The upper quartile by cold bytes; or the last if that has more, as while cold memory is still found.</summary>
    public Dictionary<Origin, Tally> Settled(Census last)
    {
        static long Cold(Dictionary<Origin, Tally> tallies) => tallies.Values.Sum(tally => tally.ColdBytes);
        static long Held(Dictionary<Origin, Tally> tallies) => tallies.Values.Sum(tally => tally.FastBytes);

        long held = Held(last.Tallies);
        Dictionary<Origin, Tally>[] alike = [.. _kept.Select(each => each.Tallies)
            .Where(tallies => Math.Abs(Held(tallies) - held) <= held * SizeTolerance).OrderBy(Cold)];
        return alike is [_, ..] && alike[alike.Length * 3 / 4] is var settled && Cold(settled) > Cold(last.Tallies)
            ? settled
            : last.Tallies;
    }
}
