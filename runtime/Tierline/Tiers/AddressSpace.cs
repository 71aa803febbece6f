using Microsoft.Win32.SafeHandles;
using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>
/// Hands out addresses for large buffers, aligned to huge pages, in rising order from a random point between 16 and 32 TiB.
/// That lies below the executable and the runtime's heaps, so a reading of smaps can stop before them, and an address
/// comes round again only after about 48 TiB of allocations.
/// </summary>
internal static class AddressSpace
{
    private const long Lowest = 16L << 40, Highest = 80L << 40;

    private static readonly Lock Gate = new();
    private static long _next = AddressRange.AlignDown(Random.Shared.NextInt64(Lowest, 2 * Lowest), Granule.LiveBytes);

    /// <summary>Reserves whole pages with no access.</summary>
    public static Errno Reserve(Kernel kernel, long bytes, out AddressRange range)
    {
        range = default;
        if (bytes > Highest)
        {
            return Errno.NoMemory;
        }

        // The extra granule aligns an address that the kernel chose, and leaves a gap that an overrun falls into.
        long length = AddressRange.AlignUp(bytes, Kernel.PageBytes);
        long padded = AddressRange.AlignUp(bytes, Granule.LiveBytes) + Granule.LiveBytes;
        AddressRange reserved;
        lock (Gate)
        {
            _next = _next + padded > Highest ? Lowest : _next;
            Errno error = kernel.Map(new AddressRange(_next, padded), MapKind.Reserved, out reserved);
            if (error == Errno.NoMemory)
            {
                ReleasedRanges.Empty();
                error = kernel.Map(new AddressRange(_next, padded), MapKind.Reserved, out reserved);
            }

            if (error != Errno.None)
            {
                return error;
            }

            _next += padded;
        }

        range = new AddressRange(AddressRange.AlignUp(reserved.Start, Granule.LiveBytes), length);
        if (range.Start > reserved.Start)
        {
            kernel.Unmap(AddressRange.Between(reserved.Start, range.Start));
        }

        kernel.Unmap(AddressRange.Between(range.End, reserved.End));
        ProcessWide.Current.Mappings.Charge(1);
        return Errno.None;
    }

    /// <summary>Maps memory at reserved addresses, which stay reserved if that fails.</summary>
    public static Errno Commit(Kernel kernel, AddressRange range, MapKind kind, SafeFileHandle? file = null, long offset = 0)
    {
        // Released ranges count against ulimit -d, and against the commit limit where overcommit is off.
        Errno error = kernel.MapOver(range, kind, file, offset);
        if (error == Errno.NoMemory)
        {
            ReleasedRanges.Empty();
            error = kernel.MapOver(range, kind, file, offset);
        }

        if (error != Errno.None)
        {
            kernel.MapOver(range, MapKind.Reserved);
        }

        return error;
    }

    /// <summary>
    /// Makes a mapping for a short while that is as long as a range and lies alike within huge pages; null if it is refused.
    /// </summary>
    public static AddressRange? MapSpare(
        Kernel kernel, AddressRange like, MapKind kind, SafeFileHandle? file = null, long offset = 0)
    {
        long lead = like.Start % Granule.LiveBytes;
        if (Reserve(kernel, lead + like.Length, out AddressRange reserved) != Errno.None)
        {
            return null;
        }

        ProcessWide.Current.Mappings.Charge(-1);
        AddressRange spare = like with { Start = reserved.Start + lead };
        bool isMapped = Commit(kernel, spare, kind, file, offset) == Errno.None;
        if (!isMapped || lead > 0)
        {
            kernel.Unmap(isMapped ? reserved with { Length = lead } : reserved);
        }

        return isMapped ? spare : null;
    }

    /// <summary>Frees a reservation, of which the first part was in use.</summary>
    public static void Release(Kernel kernel, AddressRange reserved, AddressRange used)
    {
        ProcessWide.Current.Mappings.Charge(-1);
        if (used.End < reserved.End)
        {
            kernel.Unmap(AddressRange.Between(used.End, reserved.End));
        }

        if (!used.IsEmpty)
        {
            ReleasedRanges.Add(kernel, used);
        }
    }

    /// <summary>
    /// Asks for huge pages where one is a granule. With 16 or 64 KiB pages they are far larger, and could not be moved.
    /// </summary>
    public static Errno AdviseHuge(Kernel kernel, AddressRange range) =>
        SystemSettings.HugePageBytes == Granule.LiveBytes ? kernel.Advise(range, Advice.HugePage) : Errno.NotSupported;

    /// <summary>Makes huge pages now, unless they are turned off, a setting that <c>MADV_COLLAPSE</c> would override.</summary>
    public static Errno Collapse(Kernel kernel, AddressRange range)
    {
        // The kernel says to try again while it has a page locked or off its lists, as just after a move.
        const int Tries = 3;
        Errno error = SystemSettings.ReadHugePagesNever() ? Errno.NotSupported : Errno.TryAgain;
        for (int tries = 0; error == Errno.TryAgain && tries < Tries; tries++)
        {
            error = kernel.Advise(range, Advice.Collapse);
        }

        return error;
    }
}
