using System.Diagnostics;
using Tierline.Caching.Indexing;
using Tierline.Caching.Threading;

namespace Tierline.Caching.Placement;

/// <summary>Tells hot values from cold ones, one by one, as HADES and OBASE do for objects.</summary>
/// <remarks>
/// <list type="number">
/// <item>A value is idle when it has not been used for the cold time. An idle value leaves the hot log.</item>
/// <item>A cold value comes back when it is read again before it is idle. So a scan or a stray read moves nothing.</item>
/// <item>While cold reads of values that were read before cost more than the tolerable slowdown, such values get twice as
/// long.</item>
/// <item>Where DRAM is short, a value must have as many recent reads as the most read values that fill it.</item>
/// </list>
/// </remarks>
internal sealed class Heat(CacheSettings settings)
{
    private const double MaxPatience = 64, Relaxation = 0.9;
    private const int MarksPerColdTime = 8;

    private readonly List<(TimeSpan At, uint Time)> _marks = [];
    private (TimeSpan At, long RepeatTicks) _judged;
    private double _patience = 1;
    private uint _unreadBefore, _readBefore;
    private int _insertions;

    /// <summary>A logical clock. It runs with real time, and faster while keys are added, to tell their ages apart.</summary>
    public uint Time { get; private set; }

    /// <summary>The reads that a value needs where DRAM is short.</summary>
    public int Bar { get; private set; }

    public bool IsIdle(Usage usage) => usage.AgeAt(usage.Reads == 0 ? _unreadBefore : _readBefore) > 0;

    public bool IsHot(Usage usage) => usage.Reads > 0 && !IsIdle(usage);

    public void NoteInsertion(long count)
    {
        if (++_insertions > count >> 10)
        {
            (_insertions, Time) = (0, Time + 1);
        }
    }

    public void Advance(TimeSpan now, ReadCounts counts)
    {
        if (now - _judged.At >= settings.ColdAfter)
        {
            double slowdown = Stopwatch.GetElapsedTime(_judged.RepeatTicks, counts.RepeatTicks) / (now - _judged.At);
            double factor =
                slowdown > settings.TolerableSlowdown ? 2 : slowdown < settings.TolerableSlowdown / 4 ? Relaxation : 1;
            (_patience, _judged) = (Math.Clamp(_patience * factor, 1, MaxPatience), (now, counts.RepeatTicks));
        }

        Time++;
        if (_marks.Count == 0 || now - _marks[^1].At >= settings.ColdAfter / MarksPerColdTime)
        {
            _marks.Add((now, Time));
            _marks.RemoveRange(0, Math.Max(0, MarkBefore(now - (MaxPatience * settings.ColdAfter))));
        }

        _unreadBefore = TimeAt(now - settings.ColdAfter);
        _readBefore = TimeAt(now - (_patience * settings.ColdAfter));
    }

    /// <summary>Sets the bar so that the values which reach it take no more than some bytes.</summary>
    public void SetBar(ReadOnlySpan<(int Shard, Entry Entry)> sample, long count, double bytes)
    {
        Span<double> bytesByReads = stackalloc double[Usage.MaxReads + 1];
        foreach ((_, Entry entry) in sample)
        {
            bytesByReads[entry.Usage.Reads] += IsIdle(entry.Usage) ? 0 : (double)entry.Place.Bytes * count / sample.Length;
        }

        int bar = bytesByReads.Length;
        while (bar > 0 && (bytes -= bytesByReads[bar - 1]) >= 0)
        {
            bar--;
        }

        Bar = bar;
    }

    private int MarkBefore(TimeSpan at) => _marks.FindLastIndex(mark => mark.At <= at);

    private uint TimeAt(TimeSpan at) => MarkBefore(at) is >= 0 and int index ? _marks[index].Time : 0;
}
