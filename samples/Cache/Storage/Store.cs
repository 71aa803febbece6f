using System.Buffers;
using System.Runtime.CompilerServices;
using Tierline;

namespace Cache.Storage;

/// <summary>A thread-safe map from keys to values, which packs hot values together so that the rest can leave DRAM.</summary>
/// <remarks>
/// A value is read, moved and released only under the lock of its key's shard, and a segment is discarded only when all of its
/// values are released. So a reader never sees a value that is half written, has moved or is gone.
/// </remarks>
internal sealed class Store : IDisposable
{
    public const int MaxKeyBytes = 64 << 10, MaxValueBytes = Segment.Bytes;

    /// <summary>About what a key takes in the index beside its own bytes. It counts towards the capacity.</summary>
    public const int KeyOverheadBytes = 72;

    private const int ShardBits = 10;

    private readonly Shard[] _shards = [.. Enumerable.Range(0, 1 << ShardBits).Select(_ => new Shard())];
    private long _heldBytes;

    public Store(TieredHeap heap, long capacityBytes)
    {
        CapacityBytes = capacityBytes;
        Log = new ValueLog(heap, capacityBytes);
        Heat = new Heat(Log);
        Compactor = new Compactor(Log, _shards, Heat);
    }

    public ValueLog Log { get; }

    public Heat Heat { get; }

    public Compactor Compactor { get; }

    public long CapacityBytes { get; }

    public long HeldBytes => Volatile.Read(ref _heldBytes);

    public long Count => _shards.Sum(shard => (long)shard.Count);

    public long Hits => _shards.Sum(shard => shard.Hits);

    public long Misses => _shards.Sum(shard => shard.Misses);

    /// <summary>Shows the key's value to <paramref name="reader"/>, which must copy what it needs and not wait.</summary>
    public bool TryRead<TState>(ReadOnlySpan<byte> key, TState state, ReadOnlySpanAction<byte, TState> reader)
    {
        Shard shard = ShardOf(key);
        lock (shard.Gate)
        {
            ref Entry entry = ref shard.Find(key);
            if (Unsafe.IsNullRef(ref entry))
            {
                shard.Misses++;
                return false;
            }

            shard.Hits++;
            if (Heat.CountRead(ref entry) && !Log.IsCluttered)
            {
                Log.TryMove(ref entry.Extent, Group.Hot);
            }

            reader(Log.Read(entry.Extent), state);
            return true;
        }
    }

    /// <summary>False, with the old value kept, if the store is at its capacity or the memory cannot be had.</summary>
    public bool TrySet(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(key.Length, MaxKeyBytes);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(value.Length, MaxValueBytes);
        if (Log.IsCluttered)
        {
            Compactor.Run();
        }

        Shard shard = ShardOf(key);
        lock (shard.Gate)
        {
            ref Entry entry = ref shard.Find(key);
            bool isNew = Unsafe.IsNullRef(ref entry);
            long growth = value.Length + (isNew ? key.Length + KeyOverheadBytes : -entry.Extent.Length);
            if ((Interlocked.Add(ref _heldBytes, growth) > CapacityBytes && growth > 0)
                || !Log.TryAppend(value, !isNew && Heat.StaysHot(entry) ? Group.Hot : Group.Fresh, out Extent extent))
            {
                Interlocked.Add(ref _heldBytes, -growth);
                return false;
            }

            if (isNew)
            {
                shard.Add(key, new Entry { Extent = extent });
            }
            else
            {
                Log.Release(entry.Extent);
                entry.Extent = extent;
            }

            return true;
        }
    }

    public bool Contains(ReadOnlySpan<byte> key)
    {
        Shard shard = ShardOf(key);
        lock (shard.Gate)
        {
            return !Unsafe.IsNullRef(ref shard.Find(key));
        }
    }

    public bool Remove(ReadOnlySpan<byte> key)
    {
        Shard shard = ShardOf(key);
        lock (shard.Gate)
        {
            if (!shard.Remove(key, out Entry entry))
            {
                return false;
            }

            Log.Release(entry.Extent);
            Interlocked.Add(ref _heldBytes, -(key.Length + KeyOverheadBytes + entry.Extent.Length));
            return true;
        }
    }

    public void Dispose() => Log.Dispose();

    private Shard ShardOf(ReadOnlySpan<byte> key) => _shards[KeyComparer.Instance.GetHashCode(key) >>> (32 - ShardBits)];
}
