namespace Cache.Storage;

/// <summary>Reclaims dead space: moves what is live out of wasteful segments, and discards them.</summary>
/// <remarks>A move is not a read. It makes no value hot, and touches no segment but the one that is about to go.</remarks>
internal sealed class Compactor(ValueLog log, Shard[] shards, Heat heat)
{
    // Finding what lives in a segment takes a walk of the whole index, so many segments share one. Not all of them at once,
    // though: they are in DRAM meanwhile.
    private const int MinBatch = 16, BatchesPerLog = 32;

    private readonly Lock _gate = new();
    private long _reclaimedBytes;

    public long ReclaimedBytes => Volatile.Read(ref _reclaimedBytes);

    /// <summary>Compacts one batch of segments. False if that freed none.</summary>
    public bool Run()
    {
        lock (_gate)
        {
            Segment[] closed = [.. log.Segments.Where(segment => segment.IsSealed)];

            // Segments that have died by themselves cost no copy, and may be all that a writer is waiting for.
            if (FreeEmpty(closed))
            {
                return true;
            }

            Segment[] victims =
            [
                .. closed.Where(IsWasteful).OrderBy(segment => segment.LiveBytes)
                    .Take(Math.Max(MinBatch, closed.Length / BatchesPerLog)),
            ];
            if (victims.Length > 0)
            {
                Evacuate(victims);
            }

            return FreeEmpty(victims);
        }
    }

    // Dead bytes among hot values hold DRAM; among cold ones they hold only the slow tier.
    private static bool IsWasteful(Segment segment) =>
        segment.UsedBytes - segment.LiveBytes >= segment.UsedBytes / (segment.Group == Group.Hot ? 3.0 : 2.0);

    private void Evacuate(Segment[] victims)
    {
        bool[] isVictim = new bool[victims.Max(victim => victim.Index) + 1];
        foreach (Segment victim in victims)
        {
            isVictim[victim.Index] = true;

            // One read of the whole granule is cheaper than a fault for each page, unless few of them are wanted.
            if (victim.LiveBytes > Segment.Bytes / 32)
            {
                log.Prefetch(victim);
            }
        }

        foreach (Shard shard in shards)
        {
            lock (shard.Gate)
            {
                shard.Visit(
                    extent => extent.Segment < isVictim.Length && isVictim[extent.Segment],
                    (ref entry) => log.TryMove(ref entry.Extent, heat.StaysHot(entry) ? Group.Hot : Group.Cold));
            }
        }
    }

    private bool FreeEmpty(Segment[] segments)
    {
        bool freed = false;
        foreach (Segment segment in segments.Where(segment => segment.LiveBytes == 0))
        {
            log.Free(segment);
            Interlocked.Add(ref _reclaimedBytes, segment.UsedBytes);
            freed = true;
        }

        return freed;
    }
}
