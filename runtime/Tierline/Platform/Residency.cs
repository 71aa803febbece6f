using System.Runtime.CompilerServices;

namespace Tierline.Platform;

/// <summary>Counts what the kernel holds in memory, by <c>mincore</c>.</summary>
internal static class Residency
{
    private const int PagesPerCall = 4096;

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
            if (kernel.QueryResident(piece, pages) != Errno.None)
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
}
