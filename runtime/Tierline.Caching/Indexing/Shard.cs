using System.Runtime.CompilerServices;
using Tierline.Caching.Logs;
using Tierline.Caching.Threading;

namespace Tierline.Caching.Indexing;

/// <summary>A part of the index. Writers hold its lock. Readers take none, and check its version, as with a seqlock.</summary>
internal sealed class Shard(Epochs epochs)
{
    /// <summary>With the empty slots of a table that has just grown, and its ghosts.</summary>
    public const int MostBytesPerEntry = 48;

    private const int MinCapacity = 16, GhostsPerSlot = 2;

    private volatile Table _table = new(MinCapacity);
    private Ghosts? _ghosts;
    private int _version;

    public Lock Gate { get; } = new();

    public Table Table => _table;

    public int Count { get; private set; }

    public long Bytes => _table.Bytes + (_ghosts?.Capacity * sizeof(ushort) ?? 0);

    /// <summary>No entry expires before this.</summary>
    public long NextExpiry { get; set; } = Expiry.Never;

    /// <summary>Odd while entries are changing.</summary>
    public int Version => Volatile.Read(ref _version);

    /// <summary>Whether what has been read since a version was read is consistent.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsStillAt(int version)
    {
        Volatile.ReadBarrier();
        return _version == version && (version & 1) == 0;
    }

    /// <summary>The slot that points to a record; negative if none does, so that the record is dead.</summary>
    public int SlotOf(uint hash, Place place)
    {
        Table table = _table;
        int slot = table.Home(hash);
        while (!table[slot].Place.IsNowhere && table[slot].Place != place)
        {
            slot = table.Next(slot);
        }

        return table[slot].Place.IsNowhere ? -1 : slot;
    }

    public int ReadsOfGhost(uint hash) => _ghosts?.ReadsOf(hash) ?? 0;

    public void AddGhost(in Entry entry)
    {
        if (_ghosts is null || _ghosts.Capacity != _table.Capacity * GhostsPerSlot)
        {
            (Ghosts? old, _ghosts) = (_ghosts, new Ghosts(_table.Capacity * GhostsPerSlot));
            old?.Free();
        }

        _ghosts.Add(entry);
    }

    /// <summary>Makes sure that <see cref="Put"/> can add an entry.</summary>
    public void Reserve()
    {
        if (Count >= _table.Capacity * 13L / 16)
        {
            Resize();
        }
    }

    /// <summary>Replaces the entry in a slot, or adds one if the slot is negative.</summary>
    public void Put(int slot, in Entry entry)
    {
        Interlocked.Increment(ref _version);
        if (slot < 0)
        {
            _table.Insert(entry);
            Count++;
        }
        else
        {
            _table[slot] = entry;
        }

        NextExpiry = Math.Min(NextExpiry, entry.ExpiresAt);
        Volatile.Write(ref _version, _version + 1);
    }

    public void RemoveAt(int slot)
    {
        Interlocked.Increment(ref _version);
        _table.RemoveAt(slot);
        Count--;
        Volatile.Write(ref _version, _version + 1);
    }

    public void Trim()
    {
        if (Count < _table.Capacity / 4 && _table.Capacity > MinCapacity)
        {
            Resize();
        }
    }

    public void Free()
    {
        _table.Free();
        _ghosts?.Free();
    }

    // The index is all DRAM, so it grows by a third where a dictionary would double.
    private void Resize()
    {
        (Table old, var table) = (_table, new Table(Math.Max(MinCapacity, checked((int)(Count * 13L / 8)))));
        for (int slot = 0; slot < old.Capacity; slot++)
        {
            if (!old[slot].Place.IsNowhere)
            {
                table.Insert(old[slot]);
            }
        }

        _table = table;
        epochs.Retire(old.Free);
    }
}
