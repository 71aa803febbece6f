using System.Runtime.CompilerServices;
using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>The disk space of the storage files of all heaps in the process, which <c>StorageLimit</c> caps.</summary>
internal static class DiskQuota
{
    private static readonly StrongBox<long> Used = ProcessWide.StorageBytes;

    /// <summary>Takes all that is asked for, or else as many whole granules as are left.</summary>
    public static long Take(long bytes, long? limitBytes)
    {
        lock (Used)
        {
            long left = Math.Max(0, (limitBytes ?? long.MaxValue) - Used.Value);
            long taken = bytes <= left ? bytes : AddressRange.AlignDown(left, Granule.LiveBytes);
            Used.Value += taken;
            return taken;
        }
    }

    public static void Release(long bytes)
    {
        lock (Used)
        {
            Used.Value -= bytes;
        }
    }

    public static string Reached(long? limitBytes) =>
        $"the storage files have reached StorageLimit (TIERLINE_STORAGE_LIMIT), which is {ByteSize.Format(limitBytes ?? 0)}";
}
