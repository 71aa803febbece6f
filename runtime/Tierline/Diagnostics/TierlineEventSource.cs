using System.Diagnostics.Tracing;

namespace Tierline.Diagnostics;

/// <summary>The events, whose names, numbers and payloads are a public contract. Add to them; change none.</summary>
[EventSource(Name = "Tierline")]
internal sealed partial class TierlineEventSource : EventSource
{
    private static readonly Lock LogGate = new();
    private static TierlineEventSource? _log;

    private TierlineEventSource()
    {
    }

    // Of two sources with one name, the second does not work.
    private TierlineEventSource(string name)
        : base(name)
    {
    }

    /// <summary>It is made for the first heap, and again after <see cref="Withdraw"/>.</summary>
    public static TierlineEventSource Log
    {
        get
        {
            if (_log is { } log)
            {
                return log;
            }

            lock (LogGate)
            {
                return _log ??= HeapRegistry.IsPrivate ? new("Tierline-Agent-Heap") : new();
            }
        }
    }

    public static void Withdraw() => Interlocked.Exchange(ref _log, null)?.Dispose();

    [Event(1, Level = EventLevel.Informational, Keywords = Keywords.Heaps)]
    private void HeapCreated(string heap, string policy, string tiers) => WriteEvent(1, heap, policy, tiers);

    [Event(2, Level = EventLevel.Informational, Keywords = Keywords.Heaps)]
    public void HeapDisposed(string heap) => WriteEvent(2, heap);

    [Event(3, Level = EventLevel.Verbose, Keywords = Keywords.Buffers)]
    private void BufferAllocated(string heap, long bufferId, string buffer, string site, long bytes) =>
        WriteEvent(3, heap, bufferId, buffer, site, bytes);

    [Event(4, Level = EventLevel.Verbose, Keywords = Keywords.Buffers)]
    private void BufferReleased(string heap, long bufferId) => WriteEvent(4, heap, bufferId);

    [Event(5, Level = EventLevel.Warning, Keywords = Keywords.Buffers)]
    private void BufferLeaked(string heap, long bufferId, string buffer, string site, long bytes) =>
        WriteEvent(5, heap, bufferId, buffer, site, bytes);

    [Event(6, Level = EventLevel.Verbose, Keywords = Keywords.Moves)]
    private void Demoted(string heap, long bufferId, string buffer, string fromTier, string toTier, long bytes) =>
        WriteEvent(6, heap, bufferId, buffer, fromTier, toTier, bytes);

    [Event(7, Level = EventLevel.Verbose, Keywords = Keywords.Moves)]
    private void Promoted(string heap, long bufferId, string buffer, string fromTier, string toTier, long bytes) =>
        WriteEvent(7, heap, bufferId, buffer, fromTier, toTier, bytes);

    [Event(8, Level = EventLevel.Warning, Keywords = Keywords.Moves)]
    private void MoveFailed(string heap, long bufferId, string buffer, string fromTier, string toTier) =>
        WriteEvent(8, heap, bufferId, buffer, fromTier, toTier);

    [Event(9, Level = EventLevel.Informational, Keywords = Keywords.Totals)]
    private void HeapTotals(
        string heap,
        long demotions,
        long promotions,
        long failedMoves,
        long slowAccesses,
        double engineCpuSeconds,
        bool isThrashing,
        string problem) =>
        WriteEvent(9, heap, demotions, promotions, failedMoves, slowAccesses, engineCpuSeconds, isThrashing, problem);

    [Event(10, Level = EventLevel.Informational, Keywords = Keywords.Totals)]
    private void TierBytes(string heap, string tier, long bytes, string problem) => WriteEvent(10, heap, tier, bytes, problem);

    [Event(11, Level = EventLevel.Informational, Keywords = Keywords.Totals)]
    private void SiteBytes(string heap, string site, string tier, long bytes) => WriteEvent(11, heap, site, tier, bytes);

    public static class Keywords
    {
        public const EventKeywords Heaps = (EventKeywords)1, Buffers = (EventKeywords)2, Moves = (EventKeywords)4;
        public const EventKeywords Totals = (EventKeywords)8;
    }
}
