using System.Runtime.CompilerServices;

namespace Tierline.Platform;

/// <summary>The disk space of the storage files of all heaps in the process, which <c>StorageLimit</c> caps.</summary>
/// <param name="usedBytes">The count, which is its own lock.</param>
internal sealed class DiskQuota(StrongBox<long> usedBytes)
{
    private const long GranuleBytes = 2 << 20;

    public static string Reached(long? limitBytes) =>
        $"the storage files have reached StorageLimit (TIERLINE_STORAGE_LIMIT), which is {ByteSize.Format(limitBytes ?? 0)}";

    /// <summary>Takes all that is asked for, or else as many whole granules as are left.</summary>
    public long Take(long bytes, long? limitBytes)
    {
        lock (usedBytes)
        {
            long left = Math.Max(0, (limitBytes ?? long.MaxValue) - usedBytes.Value);
            long taken = bytes <= left ? bytes : AddressRange.AlignDown(left, GranuleBytes);
            usedBytes.Value += taken;
            return taken;
        }
    }

    public void Release(long bytes)
    {
        lock (usedBytes)
        {
            usedBytes.Value -= bytes;
        }
    }
}
