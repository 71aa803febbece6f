namespace Tierline.Management;

/// <summary>The one compaction that <see cref="TieringOptions.CompactHeap"/> asks for.</summary>
/// <remarks>
/// Survivors are put into the gaps of generation 2, which spreads new data over pages that are cold. And what a program has
/// loaded may stay in generation 1 for hours if it then allocates little.
/// </remarks>
internal sealed class Compaction
{
    // Of the heap: growth that shows it to be loading still, and the gain that is worth the pause.
    private const double Share = 0.1;

    private TimeSpan _changedAt;
    private long _bytesAtChange;
    private int _collections;
    private bool _isDone;

    /// <summary>Compacts if the heap has been steady for a cold time, and has many gaps or much in generation 1.</summary>
    public void RunIfDue(TimeSpan now, TimeSpan coldAfter)
    {
        if (_isDone || GC.GetGCMemoryInfo().GenerationInfo is not [_, var middle, var old, ..])
        {
            return;
        }

        long bytes = middle.SizeAfterBytes + old.SizeAfterBytes;
        if (_collections != (_collections = GC.CollectionCount(2)) || bytes > _bytesAtChange * (1 + Share))
        {
            (_changedAt, _bytesAtChange) = (now, bytes);
        }

        _isDone = now - _changedAt >= coldAfter && bytes >= GcSource.FewOldBytes
            && middle.SizeAfterBytes + old.FragmentationAfterBytes >= bytes * Share;
        if (_isDone)
        {
            GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }
    }
}
