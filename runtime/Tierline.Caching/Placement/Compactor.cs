using Tierline.Caching.Indexing;
using Tierline.Caching.Logs;
using Tierline.Caching.Threading;

namespace Tierline.Caching.Placement;

/// <summary>
/// Empties segments that waste space, moving each live record to the log in which it belongs. That packs hot values together, and
/// reclaims the space of dead ones. One thread at a time may use it.
/// </summary>
internal sealed class Compactor(Store store, Heat heat, Evictor evictor, DramBudget budget, Epochs epochs, CacheSettings settings)
{
    private const long SlackBytes = 32 << 20;

    private TimeSpan _now;

    /// <summary>Whether dead space has grown so far that writers must help.</summary>
    public bool IsCluttered => HasClutter(store.Hot) || HasClutter(store.Cold);

    private bool CanMoveOut => store.SlowTier.Exists && (store.Cold.MayGrow || store.Cold.HasFree);

    /// <summary>Does what cannot wait: keeps the hot log within its DRAM, and dead space within the live.</summary>
    public void Relieve()
    {
        budget.Update();

        // The second time round, no value is spared for its heat.
        long round = (store.Hot.SegmentBytes / Segment.GranuleBytes) + 1;
        for (long turn = 0; turn < 2 * round && budget.IsExceeded && Victim() is { } segment; turn++)
        {
            int bar = turn >= round ? int.MaxValue : IsMostlyDead(segment) || !store.SlowTier.Exists ? 0 : heat.Bar;
            Empty(store.Hot, segment, bar);
        }

        foreach (Log log in (Log[])[store.Hot, store.Cold])
        {
            foreach (Segment segment in log.Complete.OrderBy(each => each.LiveBytes).TakeWhile(_ => HasClutter(log)))
            {
                Empty(log, segment, bar: 0);
            }
        }
    }

    /// <summary>The segments that are worth emptying now. Each is judged only when it is its turn.</summary>
    public IEnumerable<(Log Log, Segment Segment)> Wasteful(TimeSpan now)
    {
        _now = now;
        return store.Hot.Complete.Where(segment => IsMostlyDead(segment) || IsPartlyIdle(segment))
            .Select(each => (store.Hot, each))
            .Concat(store.Cold.Complete.Where(IsMostlyDead).Select(each => (store.Cold, each)));
    }

    /// <summary>Moves a segment's live records, and frees it. Those in the hot log stay there if they reach a bar.</summary>
    public void Empty(Log log, Segment segment, int bar)
    {
        if (log == store.Cold && segment.LiveBytes > 0)
        {
            log.Buffer.Prefetch(segment.Offset, segment.Bytes);
            (segment.IsDemoted, segment.JudgedAt) = (false, null);
        }

        foreach (Place place in segment.LiveBytes == 0 ? [] : log.PlacesIn(segment))
        {
            Shard shard = store.Index.ShardOf(log[place].Key, out uint hash);
            lock (shard.Gate)
            {
                if (shard.SlotOf(hash, place) is >= 0 and int slot)
                {
                    Move(shard, slot, bar);
                }
            }
        }

        if (segment.LiveBytes == 0)
        {
            log.Free(segment);
        }

        epochs.Reclaim();
        store.SlowTier.DemoteNew(_now, retries: false);
    }

    private static bool HasClutter(Log log) => log.DeadBytes > log.LiveBytes + SlackBytes;

    private static bool IsMostlyDead(Segment segment) => segment.LiveBytes <= segment.UsedBytes / 2;

    private void Move(Shard shard, int slot, int bar)
    {
        Entry entry = shard.Table[slot];
        bool leaves = entry.Place.IsCold || heat.IsIdle(entry.Usage) || entry.Usage.Reads < bar;
        if (leaves && store.SlowTier.Exists && store.TryMove(shard, slot, store.Cold))
        {
            return;
        }

        if (leaves && settings.Evicts && (store.SlowTier.Exists ? budget.IsExceeded : bar > 0))
        {
            evictor.Evict(shard, slot);
        }
        else
        {
            store.TryMove(shard, slot, store.Hot);
        }
    }

    // Dead space goes first. Then fresh values, while they have more than a tenth of the room, as in S3-FIFO; then the oldest.
    private Segment? Victim()
    {
        Segment[] all = [.. store.Hot.Complete];
        bool takesFresh = all.Sum(each => each.Group == Group.Fresh ? (long)each.Bytes : 0) > budget.HotBytes / 10;
        Segment? emptiest = all.MinBy(each => (double)each.LiveBytes / each.UsedBytes);
        return emptiest is null || IsMostlyDead(emptiest) || !store.SlowTier.Exists ? emptiest
            : all.Where(each => !takesFresh || each.Group == Group.Fresh).MinBy(each => each.Number);
    }

    // Copying is worth it if it frees a quarter.
    private bool IsPartlyIdle(Segment segment)
    {
        if (_now - (segment.JudgedAt ??= _now) < settings.ColdAfter)
        {
            return false;
        }

        segment.JudgedAt = _now;
        long busyBytes = 0;
        foreach (Place place in store.Hot.PlacesIn(segment))
        {
            Shard shard = store.Index.ShardOf(store.Hot[place].Key, out uint hash);
            lock (shard.Gate)
            {
                int slot = shard.SlotOf(hash, place);
                busyBytes += slot < 0 || (CanMoveOut && heat.IsIdle(shard.Table[slot].Usage)) ? 0 : place.Bytes;
            }
        }

        return busyBytes <= segment.UsedBytes / 4 * 3;
    }
}
