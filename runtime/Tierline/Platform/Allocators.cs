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

    private const long IsMapped = 2, FlagBits = 7, HeaderBytes = 16, MaxChunkBytes = 1L << 46;

    private static readonly byte[] Landmark = GC.AllocateArray<byte>(1, pinned: true);

    private static readonly Lazy<bool> IsGlibcInUse = new(() =>
        NativeLibrary.TryLoad("libc.so.6", out nint libc) && NativeLibrary.TryGetExport(libc, "gnu_get_libc_version", out _)
        && NativeLibrary.TryGetExport(libc, "malloc", out nint own)
        && NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "malloc", out nint used) && own == used);

    /// <summary>False on musl, and where another <c>malloc</c> has been put in glibc's place.</summary>
    public static bool UsesGlibc => IsGlibcInUse.Value;

    /// <summary>
    /// What shows the memory to be still its allocator's, which may be nothing; null if that is not a known one.
    /// </summary>
    public static Witness? Recognise(Kernel kernel, AddressRange block)
    {
        if (MemoryMaps.Read(kernel) is not { } maps)
        {
            return null;
        }

        return ManagedHeap(maps).Contains(block) ? default(Witness)
            : !UsesGlibc ? null
            : maps.At(block.Start).Name == "[heap]" ? default(Witness)
            : InArena(kernel, block) ?? InChunk(kernel, block, block.Start - HeaderBytes)
                ?? InChunk(kernel, block, AddressRange.AlignDown(block.Start - HeaderBytes, Kernel.PageBytes));
    }

    /// <summary>The used part of an arena's heap, if one begins at an address.</summary>
    /// <remarks>
    /// It begins with its arena's address, the heap before it, the bytes in use and the bytes that are writable.
    /// </remarks>
    public static (AddressRange Used, Witness Witness)? ArenaHeapAt(ProcessWords memory, long start)
    {
        Span<long> heap = [0, 0, 0, 0];
        return memory.TryRead(start, heap) && heap[0] % ArenaHeapBytes is 32 or 48 && heap[1] % ArenaHeapBytes == 0
            && (heap[2] | heap[3]) % Kernel.PageBytes == 0 && heap[2] > 0 && heap[2] <= heap[3] && heap[3] <= ArenaHeapBytes
                ? (new AddressRange(start, heap[2]), new Witness(start, heap[0]))
                : null;
    }

    /// <summary>The mapping of a chunk that has one of its own, if its header is at an address.</summary>
    /// <remarks>The header is its distance from the start of that mapping, and its size.</remarks>
    public static (AddressRange Mapping, Witness Witness)? ChunkAt(ProcessWords memory, long header)
    {
        Span<long> chunk = [0, 0];
        return memory.TryRead(header, chunk) && (chunk[1] & FlagBits) == IsMapped && chunk[0] is >= 0 and < MaxChunkBytes
            && chunk[1] is > HeaderBytes and < MaxChunkBytes
            && ((header - chunk[0]) | (header + chunk[1] - IsMapped)) % Kernel.PageBytes == 0
                ? (AddressRange.Between(header - chunk[0], header + chunk[1] - IsMapped),
                    new Witness(header + sizeof(long), chunk[1]))
                : null;
    }

    /// <summary>
    /// The GC's regions from a pinned object up to the vast reserve that follows them. Empty where the GC has no regions.
    /// </summary>
    public static AddressRange ManagedHeap(MemoryMaps maps)
    {
        long start = (long)Unsafe.AsPointer(ref Landmark[0]), end = start;
        long reserved = GC.GetConfigurationVariables().GetValueOrDefault("GCRegionRange") as long? ?? 0;
        foreach (MapEntry entry in maps.Overlapping(new AddressRange(start, reserved))
            .TakeWhile(entry => entry.Range.Start <= end))
        {
            if (entry.Access == "---p" && entry.Range.Length > reserved / 4)
            {
                return AddressRange.Between(start, end);
            }

            end = entry.Range.End;
        }

        return default;
    }

    private static Witness? InArena(Kernel kernel, AddressRange block)
    {
        using var memory = new ProcessWords(kernel);
        return ArenaHeapAt(memory, AddressRange.AlignDown(block.Start, ArenaHeapBytes)) is var (used, witness)
            && used.Contains(block)
            ? witness
            : null;
    }

    private static Witness? InChunk(Kernel kernel, AddressRange block, long header)
    {
        using var memory = new ProcessWords(kernel);
        return ChunkAt(memory, header) is var (chunk, witness) && chunk.Contains(block) && kernel.IsMapped(chunk)
            ? witness
            : null;
    }
}
