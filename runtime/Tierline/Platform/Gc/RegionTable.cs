using System.Numerics;

namespace Tierline.Platform;

/// <summary>The GC's table of regions, which has an entry for each unit of its addresses.</summary>
/// <remarks>
/// A region of several units has its description in the first entry, and -1, -2 and so on in the others. The heap begins with
/// such a region, a pinned one. That shows where the table begins, and the sizes of an entry and of a unit.
/// </remarks>
/// <param name="address">The first entry.</param>
/// <param name="entryWords">The distance between entries.</param>
/// <param name="heapStart">The first unit.</param>
/// <param name="unitBytes">The size of a region of small objects.</param>
internal sealed class RegionTable(long address, int entryWords, long heapStart, long unitBytes) : IGcRecords
{
    // Smaller tables may lie before it in the same mapping.
    private const int SearchedPages = 8;
    private const int MostEntryWords = 64, WordsAtOnce = 2048;

    private int _generationWord;

    public bool KnowsGenerations => _generationWord > 0;

    /// <summary>Null unless it lies near the start of one of some mappings.</summary>
    public static RegionTable? Find(ProcessWords memory, AddressRange[] mappings)
    {
        long[] buffer = new long[SearchedPages * Math.Min(Kernel.PageBytes, 8 << 10) / sizeof(long)];
        foreach (AddressRange mapping in mappings)
        {
            Span<long> words = buffer.AsSpan(0, (int)Math.Min(buffer.Length, mapping.Length / sizeof(long)));
            for (int at = memory.TryRead(mapping.Start, words) ? 0 : words.Length; at + HeapSegment.Words < words.Length; at++)
            {
                if (HeapSegment.At(words[at..]) is { IsSound: true, Generation: GcRegion.PinnedHeap } first
                    && Measure(memory, mapping.Start + (at * sizeof(long)), first) is { } table)
                {
                    return table;
                }
            }
        }

        return null;
    }

    public void Read(ProcessWords memory, MemoryMaps maps, List<GcRegion> regions)
    {
        Span<long> buffer = stackalloc long[WordsAtOnce];
        long entryBytes = entryWords * sizeof(long), entries = (maps.At(address).Range.End - address) / entryBytes;
        for (long first = 0, count; first < entries; first += count)
        {
            count = Math.Min(entries - first, WordsAtOnce / entryWords);
            Span<long> words = buffer[..(int)(count * entryWords)];
            for (int index = memory.TryRead(address + (first * entryBytes), words) ? 0 : (int)count; index < count; index++)
            {
                var entry = HeapSegment.At(words[(index * entryWords)..]);
                if (entry.IsSound && entry.Start == heapStart + ((first + index) * unitBytes))
                {
                    bool isOld = entry.Generation == GcRegion.SmallObjects && KnowsGenerations
                        && (byte)words[(index * entryWords) + _generationWord] == GC.MaxGeneration;
                    regions.Add(entry.ToRegion() with { IsOld = isOld });
                }
            }
        }
    }

    /// <summary>The units that it has entries for; and itself, with the mark array that follows it.</summary>
    public AddressRange[] Territory(MemoryMaps maps)
    {
        const long LargestTableBytes = 64 << 20, BytesPerMarkByte = 128;
        long heapBytes = (maps.At(address).Range.End - address) / (entryWords * sizeof(long)) * unitBytes;
        return [new(heapStart, heapBytes), new(address, LargestTableBytes + (heapBytes / BytesPerMarkByte))];
    }

    private static RegionTable? Measure(ProcessWords memory, long address, HeapSegment first)
    {
        Span<long> words = stackalloc long[MostEntryWords + 1];
        int entryWords = memory.TryRead(address, words) ? words.LastIndexOf(-1) : 0;
        for (; entryWords >= HeapSegment.Words; entryWords = words[..entryWords].LastIndexOf(-1))
        {
            long units = 1;
            while (HeapSegment.At(memory, address + (units * entryWords * sizeof(long))).Allocated == -units)
            {
                units++;
            }

            if (units > 2 && Math.DivRem(first.Reserved - first.Start, units) is (var unit, 0) && BitOperations.IsPow2(unit))
            {
                var table = new RegionTable(address, entryWords, first.Start, unit);
                table.FindGenerationWord(memory, words[..entryWords]);
                return table;
            }
        }

        return null;
    }

    // A region's generation is a byte, in one word with the generation that is planned for it. Both are 2 for the pinned heap.
    // The word is believed if it is right for a new object too, which a collection may get in the way of.
    private unsafe void FindGenerationWord(ProcessWords memory, ReadOnlySpan<long> pinned)
    {
        const long BothOld = 2 | (2L << 32);
        Span<long> word = [0];
        for (int tries = 0, at = pinned.IndexOf(BothOld); tries < 8 && at >= HeapSegment.Words && !KnowsGenerations; tries++)
        {
            byte[] young = new byte[1];
            fixed (byte* first = young)
            {
                long unit = ((long)first - heapStart) / unitBytes;
                bool isRead = memory.TryRead(address + (((unit * entryWords) + at) * sizeof(long)), word);
                _generationWord = isRead && (byte)word[0] == 0 && GC.GetGeneration(young) == 0 ? at : 0;
            }
        }
    }
}
