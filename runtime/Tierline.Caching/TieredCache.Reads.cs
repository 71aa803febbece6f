using System.Buffers;
using System.Diagnostics;
using System.Runtime.CompilerServices;
using Tierline.Caching.Indexing;
using Tierline.Caching.Logs;
using Tierline.Caching.Threading;

namespace Tierline.Caching;

// Reads take no lock, unless they extend a sliding expiry or move a value to the hot log.
public sealed partial class TieredCache
{
    /// <summary>Shows a key's value to a function, with no copy. False if there is none.</summary>
    /// <param name="key">The key.</param>
    /// <param name="state">Is passed on.</param>
    /// <param name="reader">Copies what it needs. While it runs, the 2 MiB around the value are not reused.</param>
    public bool TryRead<TState>(ReadOnlySpan<byte> key, TState state, ReadOnlySpanAction<byte, TState> reader)
    {
        ArgumentNullException.ThrowIfNull(reader);
        using Participant visit = _epochs.Enter();
        bool found = TryUse(visit, key, out ReadOnlySpan<byte> value);
        if (found)
        {
            reader(value, state);
        }

        return found;
    }

    /// <summary>Whether a key has a value. That is no use of it: it gets no hotter, and its expiry does not slide.</summary>
    public bool Contains(ReadOnlySpan<byte> key)
    {
        using Participant visit = _epochs.Enter();
        bool found = _store.Find(_store.Index.ShardOf(key, out uint hash), hash, key, _settings.Clock, out _, out _) >= 0;
        Maintenance.CheckLimits();
        return found;
    }

    /// <summary>
    /// If a key's value is on a disk, starts to read it and does not wait. Call it for each key of a batch before you read the
    /// first, and their reads overlap.
    /// </summary>
    public void Prefetch(ReadOnlySpan<byte> key)
    {
        using Participant visit = _epochs.Enter();
        Table table = _store.Index.ShardOf(key, out uint hash).Table;
        Entry entry;
        for (int slot = table.Home(hash); !(entry = table[slot]).Place.IsNowhere; slot = table.Next(slot))
        {
            if (entry.Hash == hash && entry.Place.IsCold)
            {
                _store.SlowTier.ReadAhead(entry.Place);
                Maintenance.CheckLimits();
            }
        }
    }

    // The value stays as it is until the participant leaves.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryUse(Participant visit, ReadOnlySpan<byte> key, out ReadOnlySpan<byte> value)
    {
        Shard shard = _store.Index.ShardOf(key, out uint hash);
        int slot = _store.Find(shard, hash, key, _settings.Clock, out Table table, out Entry entry, visit);
        if (slot < 0)
        {
            visit.Counts.Misses++;
            value = default;
            return false;
        }

        // A value that is read constantly is then written seldom, and can stay in each core's cache.
        var usage = new Usage(_heat.Time, entry.Usage.Reads + 1);
        if (usage != entry.Usage)
        {
            table[slot].Usage = usage;
        }

        visit.Hold(entry.Place);
        Record record = _store[entry.Place];
        if (record.Slides)
        {
            Slide(shard, key, entry, record.Expiry);
        }

        if (entry.Place.IsCold)
        {
            NoteColdHit(visit, shard, entry);
        }

        visit.Counts.Hits++;
        value = record.Value;
        return true;
    }

    private void Slide(Shard shard, ReadOnlySpan<byte> key, Entry seen, Expiry expiry)
    {
        lock (shard.Gate)
        {
            // The record may have been moved since, or replaced by one with another expiry.
            int slot = shard.SlotOf(seen.Hash, seen.Place);
            slot = slot >= 0 ? slot : _store.FindLocked(shard, seen.Hash, key, out _);
            if (slot >= 0 && _store[shard.Table[slot].Place] is { Slides: true } record && record.Expiry == expiry)
            {
                shard.Put(slot, shard.Table[slot] with { ExpiresAt = expiry.From(_settings.Clock.GetUtcNow().UtcTicks) });
            }
        }
    }

    private void NoteColdHit(Participant visit, Shard shard, Entry before)
    {
        visit.Counts.ColdHits++;
        visit.Counts.RepeatTicks += before.Usage.Reads > 0 ? Stopwatch.GetTimestamp() - visit.ColdReadStart : 0;
        if (_heat.IsHot(before.Usage) && (_budget.HasRoom || (before.Usage.Reads >= _heat.Bar && !_budget.IsOverrun)))
        {
            lock (shard.Gate)
            {
                _ = shard.SlotOf(before.Hash, before.Place) is >= 0 and int slot && _store.TryMove(shard, slot, _store.Hot);
            }
        }

        Maintenance.CheckLimits();
    }
}
