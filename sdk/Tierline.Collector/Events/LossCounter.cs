namespace Tierline.Collector.Events;

/// <summary>Counts the events that the runtime has really dropped.</summary>
/// <remarks>
/// TraceEvent adds <see cref="int.MaxValue"/> to its own count, which wraps, whenever a new thread has the id of one that has
/// ended; in a long recording that is common. Modulo 2^31 each of those is -1, and so no loss.
/// </remarks>
internal sealed class LossCounter
{
    private int _last;

    /// <summary>Takes TraceEvent's count, and returns the events lost since the last call.</summary>
    public int Advance(int reported)
    {
        int step = unchecked(reported - _last) << 1 >> 1;
        _last = reported;
        return Math.Max(0, step);
    }
}
