using Tierline.Caching.Indexing;
using Tierline.Caching.Threading;

namespace Tierline.Caching.Placement;

/// <summary>Removes entries: those that have expired, and past a limit the one of a sample that is worth least.</summary>
/// <remarks>
/// An entry's worth is its reads, squared, over its age, much as in hyperbolic caching (Blankstein, Sen and Freedman, 2017).
/// Sampling needs no list, so a read changes nothing but its own entry. The counts fade, and outlive an eviction, as TinyLFU's
/// do. The newest entries that have yet to be read are spared, as in the window of W-TinyLFU. That window narrows while
/// entries that were evicted for its sake come back, as ARC's does.
/// </remarks>
internal sealed class Evictor(Store store, Heat heat, Epochs epochs, TimeProvider clock)
{
    private const int SampleSize = 64, TurnoversPerFade = 16;

    // A quarter of the cache, and some more since a sample is only an estimate.
    private const double WidestWindow = 0.33;

    // In entries. It widens faster than new ones can fill it, unless one in twelve of those has been evicted and read before.
    private const double WideningPerEviction = 2, NarrowingPerReturn = 24;

    private readonly Random _random = new(1);
    private readonly Lock _gate = new();
    private readonly (int Shard, Entry Entry)[] _sample = new (int, Entry)[SampleSize];
    private ReadCounts _fadedAtReads;
    private long _evictions, _fadedAtEvictions;
    private int _nextShard;
    private double _window = WidestWindow;

    public long Evictions => Volatile.Read(ref _evictions);

    /// <summary>False if there is nothing to evict. The caller holds no shard's lock.</summary>
    public bool TryEvict()
    {
        (int Shard, Entry Entry) victim = default;
        lock (_gate)
        {
            using Participant visit = epochs.Enter();
            Span<(int Shard, Entry Entry)> sample = _sample.AsSpan(0, store.Index.Sample(_random, _sample));
            (long now, double least, int window) = (clock.GetUtcNow().UtcTicks, double.PositiveInfinity, WindowAge(sample));
            foreach ((int Shard, Entry Entry) each in sample)
            {
                Usage usage = each.Entry.Usage;
                double worth = each.Entry.ExpiresAt <= now ? 0
                    : usage.Reads == 0 && usage.AgeAt(heat.Time) < window ? double.MaxValue
                    : Worth(usage);
                (victim, least) = worth < least ? (each, worth) : (victim, least);
            }

            Resize(WideningPerEviction);
            if (_evictions - _fadedAtEvictions > TurnoversPerFade * store.Count)
            {
                Fade();
            }
        }

        Shard shard = store.Index.Shards[victim.Shard];
        lock (shard.Gate)
        {
            if (shard.SlotOf(victim.Entry.Hash, victim.Entry.Place) is >= 0 and int slot)
            {
                Evict(shard, slot);
            }
        }

        return !victim.Entry.Place.IsNowhere;
    }

    /// <summary>A key is stored that had been evicted, with so many reads, this return included.</summary>
    public void NoteReturn(int reads) => Resize(reads > 1 ? -NarrowingPerReturn : 0);

    /// <summary>Under the shard's lock.</summary>
    public void Evict(Shard shard, int slot)
    {
        shard.AddGhost(shard.Table[slot]);
        store.RemoveAt(shard, slot);
        Interlocked.Increment(ref _evictions);
    }

    /// <summary>Halves all counts of reads once each key has had many, and sooner if reads go to the slow tier.</summary>
    public void FadeIfDue(ReadCounts reads)
    {
        long count = Math.Max(store.Count, 1024);
        lock (_gate)
        {
            if (reads.Hits - _fadedAtReads.Hits > 16 * count || reads.ColdHits - _fadedAtReads.ColdHits > count)
            {
                _fadedAtReads = reads;
                Fade();
            }
        }
    }

    /// <summary>Goes on through the shards in which something has expired, for about so many slots. It reads no log.</summary>
    public void RemoveExpired(long slots)
    {
        long now = clock.GetUtcNow().UtcTicks;
        Shard[] shards = store.Index.Shards;
        for (int left = shards.Length; left > 0 && slots > 0; left--)
        {
            Shard shard = shards[_nextShard = (_nextShard + 1) % shards.Length];
            lock (shard.Gate)
            {
                slots -= shard.NextExpiry <= now ? RemoveExpired(shard, now) : 0;
                shard.Trim();
            }
        }
    }

    // Threads race here, and a step that is lost does no harm.
    private void Resize(double entries) => _window = Math.Clamp(_window + (entries / Math.Max(1, store.Count)), 0, WidestWindow);

    // The age from which unread entries no longer fit the window.
    private int WindowAge(ReadOnlySpan<(int Shard, Entry Entry)> sample)
    {
        Span<long> unread = stackalloc long[SampleSize];
        (int count, double room) = (0, 0);
        foreach ((_, Entry entry) in sample)
        {
            room += _window * entry.Place.Bytes;
            unread[count] = ((long)entry.Usage.AgeAt(heat.Time) << 32) + entry.Place.Bytes;
            count += entry.Usage.Reads == 0 ? 1 : 0;
        }

        unread[..count].Sort();
        foreach (long ageAndBytes in unread[..count])
        {
            if ((room -= (int)ageAndBytes) < 0)
            {
                return (int)(ageAndBytes >> 32);
            }
        }

        return int.MaxValue;
    }

    private double Worth(Usage usage) => (usage.Reads + 1.0) * (usage.Reads + 1) / (Math.Max(0, usage.AgeAt(heat.Time)) + 1);

    private int RemoveExpired(Shard shard, long now)
    {
        (Table table, long next) = (shard.Table, Expiry.Never);
        for (int slot = 0; slot < table.Capacity; slot++)
        {
            while (!table[slot].Place.IsNowhere && table[slot].ExpiresAt <= now)
            {
                store.RemoveAt(shard, slot);
            }

            next = table[slot].Place.IsNowhere ? next : Math.Min(next, table[slot].ExpiresAt);
        }

        shard.NextExpiry = next;
        return table.Capacity;
    }

    private void Fade()
    {
        _fadedAtEvictions = _evictions;
        foreach (Table table in store.Index.Shards.Select(shard => shard.Table))
        {
            for (int slot = 0; slot < table.Capacity; slot++)
            {
                table[slot].Usage = table[slot].Usage.Halved;
            }
        }
    }
}
