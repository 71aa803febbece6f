using System.Runtime.InteropServices;

namespace Tierline.Caching.Indexing;

/// <summary>The slots of a shard, in native memory, with linear probing. One is always empty.</summary>
internal sealed unsafe class Table(int capacity)
{
    private readonly Entry* _slots = (Entry*)NativeMemory.AllocZeroed((nuint)capacity, (nuint)sizeof(Entry));

    public int Capacity => capacity;

    public long Bytes => (long)capacity * sizeof(Entry);

    public ref Entry this[int slot] => ref _slots[slot];

    public int Home(uint hash) => (int)(((ulong)hash * (uint)capacity) >> 32);

    public int Next(int slot) => slot + 1 == capacity ? 0 : slot + 1;

    public void Insert(in Entry entry)
    {
        int slot = Home(entry.Hash);
        while (!_slots[slot].Place.IsNowhere)
        {
            slot = Next(slot);
        }

        _slots[slot] = entry;
    }

    /// <summary>Moves later entries back into the gap, so that there are no tombstones (Knuth's Algorithm R).</summary>
    public void RemoveAt(int gap)
    {
        for (int slot = Next(gap); !_slots[slot].Place.IsNowhere; slot = Next(slot))
        {
            if (Distance(Home(_slots[slot].Hash), slot) >= Distance(gap, slot))
            {
                (_slots[gap], gap) = (_slots[slot], slot);
            }
        }

        _slots[gap] = default;
    }

    public void Free() => NativeMemory.Free(_slots);

    private int Distance(int from, int to) => to >= from ? to - from : to - from + capacity;
}
