using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Tierline.Platform;

/// <summary>Recognises memory whose owner is known to work the same when a private file mapping is behind it.</summary>
/// <remarks>
/// <c>MADV_DONTNEED</c> on such a mapping shows the file's bytes, where jemalloc, tcmalloc and hand-made arenas count on zeros.
/// The GC and glibc's <c>malloc</c> do not count on them.
/// </remarks>
internal static unsafe class Allocators
{
    public const string Unknown = "it is not known to come from the GC or from glibc's malloc, and other allocators may count on "
        + "MADV_DONTNEED to zero it";

    /// <summary>The size and the alignment of the heaps that glibc's arenas for threads are made of.</summary>
    public const long ArenaHeapBytes = 64 << 20;

    private const long IsMapped = 2, FlagBits = 7, HeaderBytes = 16;

    private static readonly Lazy<bool> UsesGlibc = new(() =>
        NativeLibrary.TryLoad("libc.so.6", out nint libc) && NativeLibrary.TryGetExport(libc, "gnu_get_libc_version", out _)
        && NativeLibrary.TryGetExport(libc, "malloc", out nint own)
        && NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "malloc", out nint used) && own == used);

    /// <summary>What shows the memory to be still its allocator's, which may be nothing; null if that is not a known one.</summary>
    public static Witness? Recognise(Kernel kernel, AddressRange block)
    {
        if (MemoryMaps.Read(kernel) is not { } maps)
        {
            return null;
        }

        return ManagedHeap(maps).Contains(block) ? default(Witness)
            : !UsesGlibc.Value ? null
            : maps.At(block.Start).Name == "[heap]" ? default(Witness)
            : InArena(kernel, block) ?? InChunk(kernel, block, block.Start - HeaderBytes)
                ?? InChunk(kernel, block, AddressRange.AlignDown(block.Start - HeaderBytes, Kernel.PageBytes));
    }

    /// <summary>
    /// The GC's regions from a pinned object up to the vast reserve that follows them. Empty where the GC has no regions.
    /// </summary>
    private static AddressRange ManagedHeap(MemoryMaps maps)
    {
        long start = (long)Unsafe.AsPointer(ref GC.AllocateArray<byte>(1, pinned: true)[0]), end = start;
        long reserved = GC.GetConfigurationVariables().GetValueOrDefault("GCRegionRange") as long? ?? 0;
        foreach (MapEntry entry in maps.Overlapping(new AddressRange(start, reserved)).TakeWhile(entry => entry.Range.Start <= end))
        {
            if (entry.Access == "---p" && entry.Range.Length > reserved / 4)
            {
                return AddressRange.Between(start, end);
            }

            end = entry.Range.End;
        }

        return default;
    }

    // A heap begins with its arena's address, the heap before it, the bytes in use and the bytes that are writable.
    private static Witness? InArena(Kernel kernel, AddressRange block)
    {
        long start = AddressRange.AlignDown(block.Start, ArenaHeapBytes);
        Span<long> heap = [0, 0, 0, 0];
        return ProcessWords.TryRead(kernel, start, heap) && heap[0] % ArenaHeapBytes is 32 or 48 && heap[1] % ArenaHeapBytes == 0
            && (heap[2] | heap[3]) % Kernel.PageBytes == 0 && block.End - start <= heap[2] && heap[2] <= heap[3]
            && heap[3] <= ArenaHeapBytes
                ? new Witness(start, heap[0])
                : null;
    }

    // A chunk with a mapping of its own begins with its distance from the start of that, and its size.
    private static Witness? InChunk(Kernel kernel, AddressRange block, long header)
    {
        Span<long> chunk = [0, 0];
        return ProcessWords.TryRead(kernel, header, chunk) && (chunk[1] & FlagBits) == IsMapped && chunk[0] >= 0
            && ((header - chunk[0]) | (header + chunk[1] - IsMapped)) % Kernel.PageBytes == 0
            && block.End - header <= chunk[1] && kernel.IsMapped(new AddressRange(header, chunk[1] - IsMapped))
                ? new Witness(header + sizeof(long), chunk[1])
                : null;
    }
}
