namespace Cache.Storage;

/// <summary>One filling of one granule of the log: appended to, sealed, and discarded once nothing in it is live.</summary>
internal sealed class Segment(int index, Group group)
{
    /// <summary>The unit in which Tierline moves and frees memory.</summary>
    public const int Bytes = 2 << 20;

    private int _liveBytes;
    private volatile bool _isSealed;

    public int Index => index;

    public Group Group { get; set; } = group;

    public int UsedBytes { get; private set; }

    public int LiveBytes => Volatile.Read(ref _liveBytes);

    public bool IsSealed => _isSealed;

    // The counts of reads take no lock: they only steer placement, so one that is lost in a race does no harm.

    /// <summary>The bytes of the distinct values read in this epoch; null unless it was sealed when that began.</summary>
    public int? BytesReadInEpoch { get; set; }

    /// <summary>The pages read since the last round of demotion.</summary>
    public long PagesRead { get; set; }

    /// <summary>Whether it was already sealed at the last round of demotion.</summary>
    public bool IsSeasoned { get; set; }

    public bool IsDemoted { get; set; }

    /// <summary>Takes room at the end. Callers hold the log's lock.</summary>
    public Extent Take(int length)
    {
        var extent = new Extent(index, UsedBytes, length);
        UsedBytes += extent.Footprint;
        Interlocked.Add(ref _liveBytes, extent.Footprint);
        return extent;
    }

    public void Release(Extent extent) => Interlocked.Add(ref _liveBytes, -extent.Footprint);

    public void Seal() => _isSealed = true;
}
