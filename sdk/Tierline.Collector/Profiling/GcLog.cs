using Tierline.Collector.Profiles;

namespace Tierline.Collector.Profiling;

/// <summary>The collections of a recording: totals of all, and marks for as many as a chart can show.</summary>
internal sealed class GcLog
{
    private const int MaxMarks = 2000;

    private readonly long[] _counts = new long[3];
    private readonly List<GcMark> _marks = [];
    private long[] _generationBytes = [];
    private double _pausedSince = double.NaN, _total, _longest;

    // The first collection of the pause in hand. A pause with none is the last of a background collection.
    private GcMark? _cause;

    public void Suspend(double milliseconds) => (_pausedSince, _cause) = (milliseconds, null);

    public void Begin(double milliseconds, int generation, bool isBackground)
    {
        _counts[generation = Math.Clamp(generation, 0, 2)]++;
        if (_marks.Count == MaxMarks)
        {
            Thin();
        }

        _marks.Add(new GcMark(Math.Round(milliseconds / 1000, 3), generation, 0, isBackground));
        _cause ??= _marks[^1];
    }

    public void Resume(double milliseconds)
    {
        double pause = milliseconds - _pausedSince;
        _pausedSince = double.NaN;
        if (pause >= 0)
        {
            (_total, _longest) = (_total + pause, Math.Max(_longest, pause));
            int at = _marks.FindLastIndex(mark => _cause is null ? mark.IsBackground : ReferenceEquals(mark, _cause));
            if (at >= 0)
            {
                _marks[at] = _marks[at] with { PauseMilliseconds = Math.Round(_marks[at].PauseMilliseconds + pause, 2) };
            }
        }
    }

    public void NoteSizes(long[] generationBytes) => _generationBytes = generationBytes;

    public GcSummary Summarize() =>
        new([.. _counts], Math.Round(_total, 2), Math.Round(_longest, 2), _generationBytes, [.. _marks]);

    // Drops every other mark of the youngest generation that has many.
    private void Thin()
    {
        int generation = Enumerable.Range(0, 3).First(each => _marks.Count(mark => mark.Generation == each) > MaxMarks / 8);
        int seen = 0;
        _marks.RemoveAll(mark => mark.Generation == generation && seen++ % 2 == 1);
    }
}
