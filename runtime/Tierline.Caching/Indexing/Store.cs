using System.Buffers;
using System.Diagnostics;
using System.Runtime.CompilerServices;
using Tierline.Caching.Logs;
using Tierline.Caching.Threading;

namespace Tierline.Caching.Indexing;

/// <summary>
/// The index and the two logs, and the changes that keep them in step. Each change is made under its shard's lock.
/// </summary>
internal sealed class Store : IDisposable
{
    /// <summary>What an entry counts for beside its record.</summary>
    public const int IndexBytesPerEntry = 32;

    private long _sizeBytes, _count;

    public Store(TieredHeap heap, Epochs epochs, CacheSettings settings, long? seed)
    {
        Hot = new Log(heap, epochs, settings.SizeLimit, isCold: false);
        try
        {
            Cold = new Log(heap, epochs, OperatingSystem.IsLinux() ? settings.SizeLimit : 0, isCold: true);
        }
        catch (OutOfMemoryException)
        {
            Hot.Dispose();
            throw;
        }

        (SlowTier, Index) = (new SlowTier(Cold), new KeyIndex(epochs, settings.SizeLimit, seed));
    }

    public KeyIndex Index { get; }

    public Log Hot { get; }

    public Log Cold { get; }

    public SlowTier SlowTier { get; }

    public long SizeBytes => Volatile.Read(ref _sizeBytes);

    public long Count => Volatile.Read(ref _count);

    public Record this[Place place] => LogOf(place)[place];

    /// <summary>
    /// Finds a key without a lock, and returns its slot in <paramref name="table"/>; negative if there is none.
    /// </summary>
    /// <remarks>An entry that expired by <paramref name="clock"/> is passed over, so that its record need not be read.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Find(Shard shard, uint hash, ReadOnlySpan<byte> key, TimeProvider clock, out Table table, out Entry entry,
        Participant? timed = null)
    {
        for (SpinWait spin = default; ; spin.SpinOnce())
        {
            int version = shard.Version;
            table = shard.Table;
            int slot = table.Home(hash);
            while (!(entry = table[slot]).Place.IsNowhere && shard.IsStillAt(version))
            {
                if (entry.Hash == hash && (entry.ExpiresAt == Expiry.Never || entry.ExpiresAt > clock.GetUtcNow().UtcTicks)
                    && Open(entry.Place, timed).Key.SequenceEqual(key))
                {
                    return slot;
                }

                slot = table.Next(slot);
            }

            if (shard.IsStillAt(version))
            {
                return -1;
            }
        }
    }

    /// <summary>Finds a key's slot under its shard's lock, expired or not. A long cold record is not read for that.</summary>
    public int FindLocked(Shard shard, uint hash, ReadOnlySpan<byte> key, out Entry entry)
    {
        Table table = shard.Table;
        for (int slot = table.Home(hash); !(entry = table[slot]).Place.IsNowhere; slot = table.Next(slot))
        {
            if (entry.Hash == hash && (Segment.KeepsFingerprint(entry.Place)
                ? Cold.SegmentOf(entry.Place)!.FingerprintOf(entry.Place) == Index.Fingerprint(key)
                : Open(entry.Place, null).Key.SequenceEqual(key)))
            {
                return slot;
            }
        }

        return -1;
    }

    /// <summary>Counts a change of size ahead of it. False, with nothing counted, if that would pass a limit.</summary>
    public bool TryGrow(long bytes, int entries, long sizeLimit, long maxCount)
    {
        bool fits = (Interlocked.Add(ref _sizeBytes, bytes) <= sizeLimit || bytes <= 0)
            & (entries == 0 || Interlocked.Add(ref _count, entries) <= maxCount);
        if (!fits)
        {
            Shrink(bytes, entries);
        }

        return fits;
    }

    public void Shrink(long bytes, int entries)
    {
        Interlocked.Add(ref _sizeBytes, -bytes);
        Interlocked.Add(ref _count, -entries);
    }

    /// <summary>Writes a record to the hot log. Nowhere if that cannot grow.</summary>
    public Place Append(
        ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, in ReadOnlySequence<byte> more, Expiry expiry, Group group)
    {
        int bytes = Record.SizeOf(key.Length, value.Length + (int)more.Length, expiry.Slides);
        if (Hot.TryBeginWrite(bytes, group, out Place place) is { } segment)
        {
            try
            {
                Hot[place].Write(key, value, more, expiry);
            }
            catch
            {
                Hot.Release(place);
                throw;
            }
            finally
            {
                segment.EndWrite();
            }
        }

        return place;
    }

    /// <summary>Copies an entry's record to the end of a log. False if that cannot grow.</summary>
    public bool TryMove(Shard shard, int slot, Log to)
    {
        Entry entry = shard.Table[slot];
        if (to.TryBeginWrite(entry.Place.Bytes, Group.Settled, out Place copy) is not { } segment)
        {
            return false;
        }

        to[copy].CopyFrom(this[entry.Place]);
        segment.EndWrite();
        if (Segment.KeepsFingerprint(copy))
        {
            segment.FingerprintOf(copy) = Index.Fingerprint(this[entry.Place].Key);
        }

        Replace(shard, slot, entry with { Place = copy });
        return true;
    }

    public void Replace(Shard shard, int slot, in Entry entry)
    {
        Place old = shard.Table[slot].Place;
        shard.Put(slot, entry);
        LogOf(old).Release(old);
    }

    public void RemoveAt(Shard shard, int slot)
    {
        Place place = shard.Table[slot].Place;
        shard.RemoveAt(slot);
        LogOf(place).Release(place);
        Shrink(place.Bytes + IndexBytesPerEntry, 1);
    }

    public void Dispose()
    {
        Array.ForEach(Index.Shards, shard => shard.Free());
        Hot.Dispose();
        Cold.Dispose();
    }

    private Log LogOf(Place place) => place.IsCold ? Cold : Hot;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Record Open(Place place, Participant? timed)
    {
        if (place.IsCold)
        {
            timed?.ColdReadStart = Stopwatch.GetTimestamp();
            SlowTier.ReadAhead(place);
        }

        return this[place];
    }
}
