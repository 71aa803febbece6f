namespace Tierline.Management;

/// <summary>
/// The one compaction that <see cref="TieringOptions.CompactHeap"/> asks for. Objects that survive are put into the gaps of
/// generation 2, which spreads new data over pages that are cold.
/// </summary>
internal sealed class Compaction(TimeSpan coldAfter)
{
    private const double ShareOfGaps = 0.1;

    private TimeSpan _changedAt;
    private int _collections;
    private bool _isDone;

    /// <summary>Compacts if a cold time has passed without a full collection, and the last one left many gaps.</summary>
    public void RunIfDue(TimeSpan now)
    {
        _changedAt = _collections == (_collections = GC.CollectionCount(2)) ? _changedAt : now;
        if (!_isDone && now - _changedAt >= coldAfter && GC.GetGCMemoryInfo().GenerationInfo is [_, _, var old, ..]
            && old.SizeAfterBytes >= GcSource.FewOldBytes && old.FragmentationAfterBytes >= old.SizeAfterBytes * ShareOfGaps)
        {
            _isDone = true;
            GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }
    }
}
