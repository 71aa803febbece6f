using System.Runtime.InteropServices;

namespace Tierline.Platform;

/// <summary>Recognises the memory of the GC and of glibc's <c>malloc</c>.</summary>
/// <remarks>
/// Each reaches the kernel only through libc, where <see cref="LibcHook"/> sees its discards. Of other owners that is not known.
/// </remarks>
internal static unsafe class Allocators
{
    public const string Unknown = "it is not known to come from the GC or from glibc's malloc, and other allocators may discard "
        + "it in ways that cannot be seen";

    /// <summary>The size and the alignment of the heaps that glibc's arenas for threads are made of.</summary>
    public const long ArenaHeapBytes = 64 << 20;

    private const long IsMapped = 2, FlagBits = 7, HeaderBytes = 16, MaxChunkBytes = 1L << 46;

    /// <summary>The handle of the C library, for musl answers to this name too; 0 where it is another.</summary>
    public static nint CLibrary { get; } = NativeLibrary.TryLoad("libc.so.6", out nint libc) ? libc : 0;

    /// <summary>False on musl, and where another <c>malloc</c> has been put in glibc's place.</summary>
    public static bool UsesGlibc { get; } = CLibrary != 0 && NativeLibrary.TryGetExport(CLibrary, "gnu_get_libc_version", out _)
        && NativeLibrary.TryGetExport(CLibrary, "malloc", out nint own)
        && NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "malloc", out nint used) && own == used;

    /// <summary>
    /// Whose some memory is, and what shows it to be still that owner's, which may be nothing. Null if it is neither's.
    /// </summary>
    public static (bool IsGcMemory, Witness Witness)? Recognise(Kernel kernel, AddressRange block)
    {
        using MemoryMaps? maps = MemoryMaps.Read(kernel);
        if (maps is null)
        {
            return null;
        }

        if (GcRegions.List()?.Exists(region => region.Reserved.Contains(block)) == true)
        {
            return (true, default);
        }

        Witness? witness = !UsesGlibc ? null
            : maps.At(block.Start).Name == "[heap]" ? default(Witness)
            : InArena(kernel, block) ?? InChunk(kernel, block, block.Start - HeaderBytes)
                ?? InChunk(kernel, block, AddressRange.AlignDown(block.Start - HeaderBytes, Kernel.PageBytes));
        return witness is null ? null : (false, witness.Value);
    }

    /// <summary>Tries blocks of its own, and says why glibc's cannot be recognised; null if nothing is amiss.</summary>
    public static string? FindMallocProblem(Kernel kernel)
    {
        // Freeing a mapped block of up to 32 MiB would raise the size from which the application's own are mapped.
        const int LargeBytes = 64 << 20, SmallBytes = 4096;
        return !UsesGlibc || (IsRecognised(LargeBytes) && IsRecognised(SmallBytes)) ? null
            : "this glibc's malloc lays its memory out in an unknown way, or /proc/self/mem cannot be read";

        // Without room for a block there is nothing to go by, and each block that is found has to prove itself anyway.
        bool IsRecognised(int bytes)
        {
            long block = ((delegate* unmanaged<long, long>)Libc.Find("malloc"))(bytes);
            bool isRecognised = block == 0 || Recognise(kernel, new AddressRange(block, bytes)) is not null;
            NativeMemory.Free((void*)block);
            return isRecognised;
        }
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
    /// <remarks>
    /// The header is its distance from the start of that mapping, and its size. From glibc 2.43 on, the size leaves out the last
    /// two words of the mapping.
    /// </remarks>
    public static (AddressRange Mapping, Witness Witness)? ChunkAt(ProcessWords memory, long header)
    {
        Span<long> chunk = [0, 0];
        if (!memory.TryRead(header, chunk) || (chunk[1] & FlagBits) != IsMapped || chunk[0] is < 0 or >= MaxChunkBytes
            || chunk[1] is <= HeaderBytes or >= MaxChunkBytes)
        {
            return null;
        }

        var stated = AddressRange.Between(header - chunk[0], header + chunk[1] - IsMapped);
        AddressRange mapping = stated.Outward(Kernel.PageBytes);
        return stated.Start == mapping.Start && mapping.End - stated.End is 0 or HeaderBytes
            ? (mapping, new Witness(header + sizeof(long), chunk[1]))
            : null;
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
