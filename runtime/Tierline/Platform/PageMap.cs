using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Tierline.Platform;

/// <summary>
/// Reads the process's page tables from <c>/proc/self/pagemap</c>. Over an evicted file range that is far cheaper than
/// <c>mincore</c>, which searches the page cache for each page, and it leaves out pages that were only read ahead.
/// </summary>
internal sealed class PageMap(Kernel kernel)
{
    private const ulong Present = 1UL << 63, Swapped = 1UL << 62, File = 1UL << 61, Exclusive = 1UL << 56;
    private const int EntriesPerCall = 2048;

    private SafeFileHandle? _file;

    /// <summary>Counts the mapped pages of consecutive units of a range. False if page tables cannot be read.</summary>
    public bool TryCountMapped(AddressRange range, long unitBytes, Span<int> counts) =>
        TryCount(range, unitBytes, counts, Present, ownMask: 0);

    public long? MappedBytes(AddressRange range) => Total(range, Present);

    public long? SwappedBytes(AddressRange range) => Total(range, Swapped);

    /// <summary>The mapped bytes that are not this process's own anonymous pages, such as the kernel's pages of zeros.</summary>
    public long? ForeignBytes(AddressRange range) => Total(range, Present, ownMask: Exclusive | File);

    /// <summary>The mapped bytes whose pages are mapped somewhere else too.</summary>
    public long? SharedBytes(AddressRange range) => Total(range, Present, ownMask: Exclusive);

    /// <summary>Flags the pages of a range that are the process's own and not a file's. False if that cannot be read.</summary>
    public bool TryFindPrivate(AddressRange range, Span<bool> isPrivate)
    {
        Span<ulong> entries = stackalloc ulong[isPrivate.Length];
        bool isRead = TryRead(range.Start, entries);
        for (int page = 0; page < entries.Length; page++)
        {
            isPrivate[page] = (entries[page] & (Present | Swapped)) != 0 && (entries[page] & File) == 0;
        }

        return isRead;
    }

    /// <summary>Flags the pages of a range that are in the page tables. False if that cannot be read.</summary>
    public bool TryFindMapped(AddressRange range, Span<bool> isMapped)
    {
        Span<ulong> entries = stackalloc ulong[isMapped.Length];
        bool isRead = TryRead(range.Start, entries);
        for (int page = 0; page < entries.Length; page++)
        {
            isMapped[page] = (entries[page] & Present) != 0;
        }

        return isRead;
    }

    /// <summary>Closes its file until the next use.</summary>
    public void Close() => Interlocked.Exchange(ref _file, null)?.Dispose();

    private bool TryRead(long address, Span<ulong> entries)
    {
        Span<byte> bytes = MemoryMarshal.AsBytes(entries);
        try
        {
            return (_file ?? Open()) is { } file
                && kernel.ReadAt(file, bytes, address / Kernel.PageBytes * sizeof(ulong), out int read) == Errno.None
                && read == bytes.Length;
        }
        catch (ObjectDisposedException)
        {
            return TryRead(address, entries);
        }
    }

    // Tried again at each use: the process may have been out of descriptors for a moment.
    private SafeFileHandle? Open()
    {
        if (kernel.OpenRead("/proc/self/pagemap", out SafeFileHandle? file) == Errno.None
            && Interlocked.CompareExchange(ref _file, file, null) is not null)
        {
            file?.Dispose();
        }

        return _file;
    }

    private long? Total(AddressRange range, ulong flag, ulong ownMask = 0)
    {
        long total = 0;
        Span<int> count = [0];
        const long Step = 1L << 30;
        for (long at = range.Start; at < range.End; at += Step)
        {
            if (!TryCount(range.Piece(at, Step), unitBytes: 1L << 62, count, flag, ownMask))
            {
                return null;
            }

            total += (long)count[0] * Kernel.PageBytes;
        }

        return total;
    }

    // A page is left out if its bits under the mask say that it is this mapping's alone.
    [SkipLocalsInit]
    private bool TryCount(AddressRange range, long unitBytes, Span<int> counts, ulong flag, ulong ownMask)
    {
        long pageBytes = Kernel.PageBytes, firstUnit = range.Start / unitBytes;
        Span<ulong> buffer = stackalloc ulong[EntriesPerCall];
        counts.Clear();
        for (long at = range.Start; at < range.End; at += EntriesPerCall * pageBytes)
        {
            Span<ulong> entries = buffer[..(int)(range.Piece(at, EntriesPerCall * pageBytes).Length / pageBytes)];
            if (!TryRead(at, entries))
            {
                return false;
            }

            int last = entries.LastIndexOfAnyExcept(0UL);
            for (int i = 0; i <= last; i++)
            {
                if ((entries[i] & flag) != 0 && (entries[i] & ownMask) != Exclusive)
                {
                    counts[(int)(((at + (i * pageBytes)) / unitBytes) - firstUnit)]++;
                }
            }
        }

        return true;
    }
}
