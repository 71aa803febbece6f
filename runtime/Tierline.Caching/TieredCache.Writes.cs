using System.Buffers;
using Microsoft.Extensions.Caching.Distributed;
using Tierline.Caching.Indexing;
using Tierline.Caching.Logs;
using Tierline.Caching.Threading;

namespace Tierline.Caching;

public sealed partial class TieredCache
{
    // A reader that has lost its core while it searched the index keeps dead space from being reused. This is a few turns.
    private const int MostWaitsForSpace = 20;

    private enum Outcome
    {
        Put,
        PastLimit,
        NoSpace,
    }

    /// <summary>Gives a key a value, evicting others if there is no room.</summary>
    /// <param name="key">The key.</param>
    /// <param name="value">Is copied.</param>
    /// <param name="options">When it expires; by default, never.</param>
    /// <returns>
    /// False if it is larger than the size limit, or there is no room and nothing may be evicted, or the memory cannot be had.
    /// The old value is then gone if the cache evicts, and else kept.
    /// </returns>
    /// <exception cref="ArgumentException">
    /// The key is over <see cref="MaxKeyBytes"/>, or the value over <see cref="MaxValueBytes"/>.
    /// </exception>
    public bool TrySet(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, DistributedCacheEntryOptions? options = null) =>
        TrySet(key, value, default, options);

    /// <summary>Removes a key's value. False if it had none.</summary>
    public bool Remove(ReadOnlySpan<byte> key)
    {
        using Participant visit = _epochs.Enter();
        visit.StepAside();
        Shard shard = _store.Index.ShardOf(key, out uint hash);
        Entry entry;
        lock (shard.Gate)
        {
            if (_store.FindLocked(shard, hash, key, out entry) is not (>= 0 and int slot))
            {
                return false;
            }

            _store.RemoveAt(shard, slot);
        }

        Maintenance.CheckLimits();
        return entry.ExpiresAt == Expiry.Never || entry.ExpiresAt > _settings.Clock.GetUtcNow().UtcTicks;
    }

    private static long SizeOf(ReadOnlySpan<byte> key, long value, bool slides) =>
        key.Length > MaxKeyBytes ? throw TooLong(nameof(key), key.Length, MaxKeyBytes)
        : value > MaxValueBytes ? throw TooLong(nameof(value), value, MaxValueBytes)
        : Record.SizeOf(key.Length, (int)value, slides) + Store.IndexBytesPerEntry;

    private static ArgumentException TooLong(string what, long bytes, long limit) =>
        new($"The {what} has {bytes} bytes, and the cache's limit for one is {ByteSize.Format(limit)}.", what);

    private bool TrySet(
        ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, in ReadOnlySequence<byte> more, DistributedCacheEntryOptions? options)
    {
        var expiry = Expiry.Of(options, _settings.Clock);
        bool isPut = false;
        try
        {
            return isPut = TrySet(key, value, more, expiry, SizeOf(key, value.Length + more.Length, expiry.Slides));
        }
        finally
        {
            // The old value is out of date, and the callers of a cache that evicts can do without it.
            if (!isPut && _settings.Evicts)
            {
                Remove(key);
            }
        }
    }

    private bool TrySet(
        ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, in ReadOnlySequence<byte> more, Expiry expiry, long bytes)
    {
        using Participant visit = _epochs.Enter();
        visit.StepAside();
        if (bytes > _budget.SizeLimit || !(Maintenance.MakeRoom() || _settings.Evicts))
        {
            return false;
        }

        Shard shard = _store.Index.ShardOf(key, out uint hash);
        for ((bool hasSwept, int waits) = (false, 0); ;)
        {
            switch (TryPut(shard, hash, key, value, more, expiry, bytes))
            {
                case Outcome.Put:
                    Maintenance.CheckLimits();
                    return true;
                case Outcome.NoSpace when waits < MostWaitsForSpace:
                    Thread.Sleep(Math.Min(waits++, 1));
                    Maintenance.Reclaim();
                    break;
                case Outcome.PastLimit when _settings.Evicts:
                    // With nothing to evict, the room is taken by writes that are under way.
                    _ = _evictor.TryEvict() || Thread.Yield();
                    break;
                case Outcome.PastLimit when !hasSwept:
                    _evictor.RemoveExpired(slots: long.MaxValue);
                    hasSwept = true;
                    break;
                default:
                    return false;
            }
        }
    }

    private Outcome TryPut(
        Shard shard, uint hash, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, in ReadOnlySequence<byte> more, Expiry expiry,
            long bytes)
    {
        lock (shard.Gate)
        {
            shard.Reserve();
            int slot = _store.FindLocked(shard, hash, key, out Entry old);
            (long growth, int added) = slot < 0 ? (bytes, 1) : (bytes - old.Place.Bytes - Store.IndexBytesPerEntry, 0);
            if (!_store.TryGrow(growth, added, _budget.SizeLimit, _settings.MaxCount))
            {
                return Outcome.PastLimit;
            }

            var entry = new Entry { Hash = hash, Usage = new(_heat.Time, slot < 0 ? shard.ReadsOfGhost(hash) : old.Usage.Reads) };
            try
            {
                entry.ExpiresAt = expiry.Slides ? expiry.From(_settings.Clock.GetUtcNow().UtcTicks) : expiry.Absolute;
                bool isSettled = slot >= 0 && !old.Place.IsCold && _heat.IsHot(old.Usage) && old.Usage.Reads >= _heat.Bar;
                entry.Place = _store.Append(key, value, more, expiry, isSettled ? Group.Settled : Group.Fresh);
            }
            finally
            {
                if (entry.Place.IsNowhere)
                {
                    _store.Shrink(growth, added);
                }
            }

            if (!entry.Place.IsNowhere && slot >= 0)
            {
                _store.Replace(shard, slot, entry);
            }
            else if (!entry.Place.IsNowhere)
            {
                shard.Put(slot, entry);
                _heat.NoteInsertion(_store.Count);
                _evictor.NoteReturn(entry.Usage.Reads);
            }

            return entry.Place.IsNowhere ? Outcome.NoSpace : Outcome.Put;
        }
    }
}
