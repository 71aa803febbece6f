using System.Runtime.CompilerServices;

namespace Tierline.Platform;

/// <summary>A few mappings that are held back for the runtime, and given up when it can have no other.</summary>
/// <remarks>
/// Tierline has code compiled at moments that the application does not choose, and the runtime crashes if it cannot map that
/// code. So the addresses of three functions in the runtime's global offset table are replaced by those of
/// <c>Helper/reserve.h</c>. The first copy of the library to ask does that, for the life of the process.
/// </remarks>
internal static unsafe class MappingReserve
{
    private const int Pages = 64, EntryBytes = 32, Readable = 1, Writable = 2;

    // Words of the state, after the functions.
    private const int StartAt = 3, EndAt = 4, PageBytesAt = 5, IsSpentAt = 6;

    private static readonly Lock Gate = new();
    private static long* _state;

    /// <summary>Does nothing where the table is not found, or cannot be changed.</summary>
    public static void Establish(Kernel kernel)
    {
        lock (Gate)
        {
            long[] functions = [Libc.Find("mmap"), Libc.Find("mprotect"), Libc.Find("munmap")];
            using MemoryMaps? maps = _state is null ? MemoryMaps.Read(kernel) : null;
            List<long> slots = maps is null ? [] : FindSlots(maps, functions);
            if (slots is [] || HelperCode.Load(kernel, (1 + Pages) * Kernel.PageBytes, out HelperCode? code) != Errno.None)
            {
                return;
            }

            long* state = (long*)code!.Workspace.Start;
            functions.CopyTo(new Span<long>(state, StartAt));
            (state[StartAt], state[EndAt]) = (code.Workspace.Start + Kernel.PageBytes, code.Workspace.End);
            (state[PageBytesAt], state[IsSpentAt]) = (Kernel.PageBytes, 1);
            _state = state;
            foreach (long slot in slots)
            {
                long page = AddressRange.AlignDown(slot, Kernel.PageBytes);
                if (Libc.Mprotect(page, Kernel.PageBytes, Readable | Writable) == 0)
                {
                    Volatile.Write(ref *(long*)slot, code.Entry + (EntryBytes * (1 + Array.IndexOf(functions, *(long*)slot))));
                    _ = Libc.Mprotect(page, Kernel.PageBytes, Readable);
                }
            }

            _ = Libc.Mprotect(state[StartAt], Pages * Kernel.PageBytes, 0);
            Refill();
        }
    }

    /// <summary>Takes the mappings back, as far as there is room, if they have been given up.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Refill()
    {
        for (int page = 0; page < Pages && _state is not null && _state[IsSpentAt] != 0; page += 2)
        {
            bool isTaken = Libc.Mprotect(_state[StartAt] + (page * Kernel.PageBytes), Kernel.PageBytes, Readable) == 0;
            _state[IsSpentAt] = isTaken && page == Pages - 2 ? 0 : 1;
        }
    }

    // The table is bound at the start and then made read-only, so it lies just before the runtime's writable data. A single-file
    // program has the runtime in its own file.
    private static List<long> FindSlots(MemoryMaps maps, ReadOnlySpan<long> functions)
    {
        string? runtime = maps.Entries.Find(entry => entry.Name.EndsWith("/libcoreclr.so", StringComparison.Ordinal)).Name
            ?? Environment.ProcessPath;
        List<long> slots = [];
        foreach ((MapEntry table, MapEntry data) in maps.Entries.Zip(maps.Entries.Skip(1)))
        {
            bool isTable = table is { Access: "r--p" } && table.Name == runtime && data.IsPrivateData && data.Name == runtime;
            for (long at = table.Range.Start; isTable && at < table.Range.End; at += sizeof(long))
            {
                if (functions.Contains(*(long*)at))
                {
                    slots.Add(at);
                }
            }
        }

        return slots;
    }
}
