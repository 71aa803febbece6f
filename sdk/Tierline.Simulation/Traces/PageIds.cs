using System.Globalization;
using System.Runtime.InteropServices;

namespace Tierline.Simulation.Traces;

/// <summary>
/// Numbers pages in the order of their first access. A dictionary would take twice the memory, and hashes all numbers whose
/// two halves are equal to one bucket.
/// </summary>
internal sealed class PageIds(int maxPages)
{
    private Slot[] _slots = new Slot[1024];
    private int _count;

    public int IdOf(ulong page)
    {
        ref Slot slot = ref Find(_slots, page);
        return slot.Ordinal != 0 ? slot.Ordinal - 1 : Add(ref slot, page);
    }

    /// <summary>The pages in ascending order, and for each id the index of its page among them.</summary>
    public (ulong[] Pages, int[] IndexOfId) Sort()
    {
        ulong[] pages = new ulong[_count];
        int[] ids = new int[_count];
        foreach (Slot slot in _slots.Where(slot => slot.Ordinal != 0))
        {
            (pages[slot.Ordinal - 1], ids[slot.Ordinal - 1]) = (slot.Page, slot.Ordinal - 1);
        }

        Array.Sort(pages, ids);
        int[] indexOfId = new int[_count];
        for (int index = 0; index < ids.Length; index++)
        {
            indexOfId[ids[index]] = index;
        }

        return (pages, indexOfId);
    }

    private static ref Slot Find(Slot[] slots, ulong page)
    {
        ulong hash = Math.BigMul(page, 0x9E3779B97F4A7C15, out ulong low) ^ low;
        int mask = slots.Length - 1;
        int index = (int)((hash * 0xD6E8FEB86659FD93) >> 32) & mask;
        while (slots[index].Ordinal != 0 && slots[index].Page != page)
        {
            index = (index + 1) & mask;
        }

        return ref slots[index];
    }

    private int Add(ref Slot free, ulong page)
    {
        if (_count == maxPages)
        {
            throw new TraceException(string.Create(
                CultureInfo.InvariantCulture,
                $"it has more than {maxPages:N0} distinct pages; shorten it, or pass --addresses if it holds byte addresses."));
        }

        free = new Slot(page, ++_count);
        if (_count > _slots.Length / 2)
        {
            var larger = new Slot[_slots.Length * 2];
            foreach (Slot slot in _slots.Where(slot => slot.Ordinal != 0))
            {
                Find(larger, slot.Page) = slot;
            }

            _slots = larger;
        }

        return _count - 1;
    }

    // The ordinal is the id plus one, so that zeroed memory is a table of free slots.
    [StructLayout(LayoutKind.Sequential, Pack = 4)]
    private readonly record struct Slot(ulong Page, int Ordinal);
}
