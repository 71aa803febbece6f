namespace Cache.Storage;

/// <summary>Tells hot values from cold ones.</summary>
/// <remarks>
/// <list type="number">
/// <item>An epoch lasts as many reads as there are keys, so heat means the same at any size and speed.</item>
/// <item>A value is hot from its fourth read in an epoch, four times the mean. Stray reads and scans make nothing hot.</item>
/// <item>It stays hot when it is rewritten or compacted, if it was read in this epoch or the last.</item>
/// <item>A hot segment of which less than half was read in a whole epoch is hot no longer. What is still in use then leaves
/// it by rule 2.</item>
/// </list>
/// </remarks>
internal sealed class Heat(ValueLog log)
{
    private const int ReadsToBeHot = 4;

    private volatile ushort _epoch;
    private long _readsAtStart;

    /// <summary>Counts a read. True if the value is hot but lies among others that are not.</summary>
    public bool CountRead(ref Entry entry)
    {
        Segment segment = log.SegmentOf(entry.Extent);
        segment.PagesRead += 1 + ((entry.Extent.Footprint - 1) / Environment.SystemPageSize);
        if (entry.Epoch != _epoch || entry.Reads == 0)
        {
            (entry.Epoch, entry.Reads) = (_epoch, 0);
            segment.BytesReadInEpoch += entry.Extent.Footprint;
        }

        entry.Reads = (byte)Math.Min(entry.Reads + 1, ReadsToBeHot);
        return entry.Reads == ReadsToBeHot && segment.Group != Group.Hot;
    }

    public bool StaysHot(in Entry entry) =>
        log.SegmentOf(entry.Extent).Group == Group.Hot && (ushort)(_epoch - entry.Epoch) <= 1;

    /// <summary>Begins the next epoch, if this one has had its reads.</summary>
    public void Age(long totalReads, long keys)
    {
        if (totalReads - _readsAtStart <= keys)
        {
            return;
        }

        foreach (Segment segment in log.Segments.Where(segment => segment.IsSealed))
        {
            if (segment.Group == Group.Hot && segment.BytesReadInEpoch < segment.LiveBytes / 2)
            {
                segment.Group = Group.Cold;
            }

            segment.BytesReadInEpoch = 0;
        }

        _readsAtStart = totalReads;
        _epoch++;
    }
}
