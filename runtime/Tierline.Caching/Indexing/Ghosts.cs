using System.Runtime.InteropServices;

namespace Tierline.Caching.Indexing;

/// <summary>The reads of keys that were evicted lately, so that one which comes back need not prove itself anew.</summary>
internal sealed unsafe class Ghosts(int capacity)
{
    private readonly ushort* _slots = (ushort*)NativeMemory.AllocZeroed((nuint)capacity, sizeof(ushort));

    public int Capacity => capacity;

    public void Add(in Entry entry) =>
        SlotOf(entry.Hash) = (ushort)(TagOf(entry.Hash) | Math.Min(entry.Usage.Reads + 1, Usage.MaxReads));

    /// <summary>Counts the miss that brings it back as one. Zero for a key that is not remembered.</summary>
    public int ReadsOf(uint hash) => (SlotOf(hash) ^ TagOf(hash)) is <= Usage.MaxReads and int reads ? reads : 0;

    public void Free() => NativeMemory.Free(_slots);

    private static int TagOf(uint hash) => (ushort)(hash * (Usage.MaxReads + 1));

    private ref ushort SlotOf(uint hash) => ref _slots[((ulong)hash * (uint)capacity) >> 32];
}
