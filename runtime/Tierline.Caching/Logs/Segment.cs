namespace Tierline.Caching.Logs;

/// <summary>Values that are expected to be used alike. Each group is appended to segments of its own.</summary>
internal enum Group
{
    /// <summary>Just written, so not yet known to be hot or cold.</summary>
    Fresh,

    /// <summary>Found to belong in their log.</summary>
    Settled,
}

/// <summary>One filling of a part of a log: appended to, sealed, and freed once nothing in it is live.</summary>
/// <param name="first">Its first granule.</param>
/// <param name="granules">One, unless it is for a record that is larger.</param>
/// <param name="group">What it is for.</param>
internal sealed class Segment(int first, int granules, Group group)
{
    /// <summary>The unit in which Tierline moves and frees memory.</summary>
    public const int GranuleBytes = 2 << 20;

    private static readonly int PageBytes = Environment.SystemPageSize;

    // A bit for each page that has been read since it was demoted.
    private ulong[]? _strays;

    // For each page, the fingerprint of the key whose record begins there, if that is at least a page long.
    private ulong[]? _fingerprints;
    private int _liveBytes, _writers, _strayBytes;
    private volatile bool _isSealed;

    public int First => first;

    public int Granules => granules;

    public long Offset => (long)first * GranuleBytes;

    public int Bytes => granules * GranuleBytes;

    public Group Group => group;

    /// <summary>Rises with each segment that its log opens.</summary>
    public long Number { get; init; }

    public int UsedBytes { get; private set; }

    public int LiveBytes => Volatile.Read(ref _liveBytes);

    /// <summary>Whether it takes no more records, and those that it has are whole.</summary>
    public bool IsComplete => _isSealed && Volatile.Read(ref _writers) == 0;

    /// <summary>When its records were last judged, or it was first seen to be complete.</summary>
    public TimeSpan? JudgedAt { get; set; }

    public bool IsDemoted { get; set; }

    /// <summary>What reads have brought back into DRAM since it was demoted.</summary>
    public int StrayBytes => Volatile.Read(ref _strayBytes);

    /// <summary>Takes room at the end, under the log's lock. <see cref="EndWrite"/> must follow.</summary>
    public long BeginWrite(int bytes)
    {
        Interlocked.Increment(ref _writers);
        Interlocked.Add(ref _liveBytes, bytes);
        return Offset + (UsedBytes += bytes) - bytes;
    }

    public void EndWrite() => Interlocked.Decrement(ref _writers);

    public void Release(int bytes) => Interlocked.Add(ref _liveBytes, -bytes);

    public void Seal() => _isSealed = true;

    /// <summary>Whether a record is long enough for its key's fingerprint to be kept in DRAM.</summary>
    public static bool KeepsFingerprint(Place place) => place.IsCold && place.Bytes >= PageBytes;

    /// <summary>Is set and read under the lock of that key's shard.</summary>
    public ref ulong FingerprintOf(Place place) => ref LazyInitializer.EnsureInitialized(
        ref _fingerprints, static () => new ulong[GranuleBytes / PageBytes])[(place.Offset - Offset) / PageBytes];

    /// <summary>Notes a read of a demoted record, and returns the bytes that no earlier read has brought back.</summary>
    public int AddStrays(Place place)
    {
        ulong[] bits = _strays ??= new ulong[(Bytes / PageBytes / 64) + 1];
        int bytes = 0;
        for (long page = (place.Offset - Offset) / PageBytes; page * PageBytes < place.Offset - Offset + place.Bytes; page++)
        {
            ulong bit = 1UL << (int)(page % 64);
            bytes += (Interlocked.Or(ref bits[page / 64], bit) & bit) == 0 ? PageBytes : 0;
        }

        Interlocked.Add(ref _strayBytes, bytes);
        return bytes;
    }

    public int TakeStrays()
    {
        int bytes = Interlocked.Exchange(ref _strayBytes, 0);
        _strays.AsSpan().Clear();
        return bytes;
    }
}
