namespace Tierline.Caching.Logs;

/// <summary>
/// Keeps the cold log out of DRAM: demotes its segments when they are complete, and again when reads have brought pages back.
/// </summary>
internal sealed class SlowTier(Log log)
{
    // A tier that has refused this much is full, or has failed.
    private const long MaxRefusedBytes = 4 * Segment.GranuleBytes;

    private readonly string? _absence = log.Buffer.GetSnapshot().Note;
    private long _strayBytes, _refusedBytes;
    private bool? _isPaged;
    private long _stops;

    public bool Exists => _absence is null;

    public string? Problem => _absence ?? log.Problem
        ?? (log.MayGrow ? null : log.Buffer.GetSnapshot().Note ?? "the slow tier is full, or has failed");

    /// <summary>At most this much has come back into DRAM by reads.</summary>
    public long StrayBytes => Volatile.Read(ref _strayBytes);

    public long RefusedBytes => _refusedBytes;

    /// <summary>Starts to read a record's pages in one request, where faults would read them one after the other.</summary>
    public void ReadAhead(Place place)
    {
        if (_isPaged == true && log.SegmentOf(place) is { IsDemoted: true } segment
            && segment.AddStrays(place) is > 0 and int bytes)
        {
            log.Buffer.ReadAhead(place.Offset, place.Bytes);
            Interlocked.Add(ref _strayBytes, bytes);
        }
    }

    /// <summary>
    /// Demotes the segments that have become complete, and with <paramref name="retries"/> those that were refused.
    /// </summary>
    public void DemoteNew(TimeSpan now, bool retries)
    {
        // A stop brings all of the log back. It may then outgrow the limit of DRAM, where refusing it would evict values.
        Engine.Model heap = log.Buffer.Heap.Model;
        if (_stops != heap.Stops || !heap.Settings.Enabled)
        {
            foreach (Segment segment in log.Complete)
            {
                segment.IsDemoted = false;
            }

            (_refusedBytes, log.MayGrow, retries) = (0, true, true);
            if (!heap.Settings.Enabled)
            {
                return;
            }

            _stops = heap.Stops;
        }

        long refused = 0;
        foreach (Segment segment in log.Complete.Where(segment => !segment.IsDemoted))
        {
            if (segment.JudgedAt is null || retries)
            {
                segment.JudgedAt = now;
                segment.IsDemoted = log.Buffer.TryDemote(segment.Offset, segment.Bytes);
            }

            refused += segment.IsDemoted ? 0 : segment.Bytes;
            _isPaged ??= segment.IsDemoted ? log.Buffer.GetSnapshot().BytesByTier.Any(IsPagedTier) : null;
        }

        (_refusedBytes, log.MayGrow) = (refused, refused <= MaxRefusedBytes);
    }

    /// <summary>Evicts stray pages, from the segments that have most, until no more than some bytes are left.</summary>
    public void EvictStrays(long bytesLeft)
    {
        Segment[] segments =
            [.. log.Complete.Where(segment => segment.StrayBytes > 0).OrderByDescending(each => each.StrayBytes)];
        long bytes = segments.Sum(segment => (long)segment.StrayBytes);
        Volatile.Write(ref _strayBytes, bytes);
        foreach (Segment segment in segments.TakeWhile(_ => bytes > bytesLeft))
        {
            int taken = segment.TakeStrays();
            log.Buffer.Demote(segment.Offset, segment.Bytes);
            Interlocked.Add(ref _strayBytes, -taken);
            bytes -= taken;
        }
    }

    private static bool IsPagedTier(KeyValuePair<string, long> tier) => tier is { Key: "swap" or "storage", Value: > 0 };
}
