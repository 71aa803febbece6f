using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Tierline.Platform;

/// <summary>
/// Counts what the kernel holds in memory: by <c>mincore</c>, and where a sandbox forbids that, by the page tables.
/// </summary>
internal static class Residency
{
    private const int PagesPerCall = 4096;

    /// <summary>False if pages that are cached but not mapped cannot be seen.</summary>
    public static bool SeesUnmappedPages(this Kernel kernel) => !IsForbidden(kernel.QueryResident(default, []));

    /// <summary>Sets the low bit of one byte a page if that page is known to be in memory. False if nothing is known.</summary>
    public static bool TryFindResident(this Kernel kernel, AddressRange range, Span<byte> pages)
    {
        Errno error = kernel.QueryResident(range, pages);
        return error == Errno.None || (IsForbidden(error)
            && kernel.PageMap.TryFindMapped(
                range, MemoryMarshal.Cast<byte, bool>(pages[..(int)(range.Length / Kernel.PageBytes)])));
    }

    /// <summary>
    /// The bytes of a range, aligned or not, that are in memory. What cannot be queried is not claimed as saved.
    /// </summary>
    [SkipLocalsInit]
    public static long ResidentBytes(this Kernel kernel, AddressRange range)
    {
        long pageBytes = Kernel.PageBytes, resident = 0;
        AddressRange whole = range.Outward(pageBytes);
        Span<byte> pages = stackalloc byte[PagesPerCall];
        for (long at = whole.Start; at < whole.End && !range.IsEmpty; at += PagesPerCall * pageBytes)
        {
            AddressRange piece = whole.Piece(at, PagesPerCall * pageBytes);
            if (!kernel.TryFindResident(piece, pages))
            {
                resident += piece.Intersect(range).Length;
                continue;
            }

            int count = (int)(piece.Length / pageBytes), present = 0;
            foreach (byte page in pages[..count])
            {
                present += page & 1;
            }

            resident += present * pageBytes;
            resident -= (pages[0] & 1) * Math.Max(0, range.Start - piece.Start);
            resident -= (pages[count - 1] & 1) * Math.Max(0, piece.End - range.End);
        }

        return resident;
    }

    private static bool IsForbidden(Errno error) => error is Errno.NotPermitted or Errno.NoSuchCall or Errno.AccessDenied;
}
