using System.Diagnostics;
using System.Runtime.InteropServices;
using static Bystander.Native;

namespace Bystander;

internal static unsafe class Reallocations
{
    private const int Size = 4_100_000, Grown = 200 * MiB, MmapThreshold = -3, FixedIfFree = 0x100000;

    /// <summary>Blocks of <c>malloc</c> lie side by side and go cold. Then <c>realloc</c> moves one to and fro.</summary>
    public static void BesideColdBlocks()
    {
        const int Gap = Grown + (3 * MiB), Anonymous = Linux.Private | Linux.Anonymous;
        _ = SetMallocOption(MmapThreshold, 128 << 10);
        nint[] blocks = [.. Enumerable.Range(0, 24).Select(_ => (nint)NativeMemory.Alloc(Size))];
        for (int index = 0; index < blocks.Length; index++)
        {
            Bytes(blocks[index], Size).Fill((byte)(index + 1));
        }

        Disk.Await([.. blocks.Select(block => (block, Size))]);

        // One that lies within a single mapping, and so can be moved, with a whole granule of it to itself.
        int chosen = Math.Max(0, Array.FindIndex(blocks, block => (-block & ((2 * MiB) - 1)) + (2 * MiB) < Size
            && Disk.Mappings().Any(mapping => mapping.Start <= block && block + Size <= mapping.End)));

        // As many mappings as a large service has, with room for the block on either side.
        long crowd = Linux.Call("mmap", 0, (1000 * Page) + Gap, 0, Anonymous, -1), fence = 0, gained = 0;
        for (int page = 0; page < 1000; page += 2)
        {
            Linux.Call("mprotect", crowd + (page * Page), Page, 1);
        }

        Linux.Call("munmap", crowd + (1000 * Page), Gap);
        for (var clock = Stopwatch.StartNew(); clock.Elapsed.TotalSeconds < (Disk.IsExpected ? 5 : 0.1);)
        {
            nint grown = Realloc(blocks[chosen], Grown);
            gained += Bytes(grown + Size + Page, 2 * Page).IndexOfAnyExcept((byte)0) + 1 + Bytes(grown, Grown)[^1];
            blocks[chosen] = Realloc(grown, Size);
            _ = fence > 0 ? Linux.Call("munmap", fence, Page) : 0;
            fence = Linux.Try("mmap", (blocks[chosen] + Size + (2 * Page)) & -Page, Page, 0, Anonymous | FixedIfFree, -1);
        }

        Console.WriteLine($"wrong {blocks.Select((block, index) => Size - Bytes(block, Size).Count((byte)(index + 1))).Sum()}");
        Console.WriteLine($"gained {gained}");
    }
}
