namespace Tierline.Tracking;

/// <summary>What the GC has done so far.</summary>
/// <param name="FullCollections">The collections of generation 2 that have begun.</param>
/// <param name="IsCollecting">Whether one is under way in the background.</param>
/// <param name="PauseTime">The total time for which collections have stopped the process.</param>
/// <param name="Load">The memory load that the last collection saw; at 1 the GC holds it to be high.</param>
internal readonly record struct GcState(int FullCollections, bool IsCollecting, TimeSpan PauseTime, double Load)
{
    /// <summary>Whether a full collection may have read memory at some time since an earlier state.</summary>
    public bool HasReadSince(GcState earlier) => FullCollections != earlier.FullCollections || earlier.IsCollecting;
}

/// <summary>Reads the GC's state. It allocates only when there has been a collection since the last reading.</summary>
/// <remarks>
/// A blocking collection is never seen under way: it stops the engine's thread like any managed one, at the end of the system
/// call in hand. So no move begins during one.
/// </remarks>
internal sealed class GcMonitor
{
    private const long LoadLifeMilliseconds = 30_000, GuessLifeMilliseconds = 1000;

    private readonly Lock _gate = new();
    private int _collections, _fullCollections;
    private long _beganAfter, _collectingUntil, _loadUntil;
    private double _load;

    public static GcMonitor OfProcess { get; } = new();

    public GcState Read()
    {
        lock (_gate)
        {
            (long now, int all, int full) = (Environment.TickCount64, GC.CollectionCount(0), GC.CollectionCount(2));

            // A collection is counted when it begins and described, under its number, when it ends. If several have begun,
            // the number of the last is a guess.
            if (full != _fullCollections)
            {
                (_beganAfter, _collectingUntil) =
                    full == _fullCollections + 1 ? (_collections, long.MaxValue) : (all - 2, now + GuessLifeMilliseconds);
            }

            if (now < _collectingUntil && LastFullCollection() > _beganAfter)
            {
                _collectingUntil = 0;
            }

            if (all != _collections)
            {
                GCMemoryInfo info = GC.GetGCMemoryInfo();
                _load = (double)info.MemoryLoadBytes / Math.Max(1, info.HighMemoryLoadThresholdBytes);
                _loadUntil = now + LoadLifeMilliseconds;
            }

            (_collections, _fullCollections) = (all, full);
            return new GcState(full, now < _collectingUntil, GC.GetTotalPauseDuration(), now < _loadUntil ? _load : 0);
        }
    }

    private static long LastFullCollection() =>
        Math.Max(GC.GetGCMemoryInfo(GCKind.FullBlocking).Index, GC.GetGCMemoryInfo(GCKind.Background).Index);
}
