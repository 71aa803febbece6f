namespace Tierline.Tiers;

/// <summary>The disk space of the storage files of all heaps in the process, which <c>StorageLimit</c> caps.</summary>
internal static class DiskQuota
{
    private static long _usedBytes;

    /// <summary>Returns why the space may not be taken; null if it has been.</summary>
    public static string? TryTake(long bytes, long? limitBytes)
    {
        if (!(Interlocked.Add(ref _usedBytes, bytes) > limitBytes))
        {
            return null;
        }

        return $"{ByteSize.Format(bytes)} more would pass StorageLimit (TIERLINE_STORAGE_LIMIT), which is "
            + $"{ByteSize.Format(limitBytes.Value)} with {ByteSize.Format(Interlocked.Add(ref _usedBytes, -bytes))} in use";
    }

    public static void Release(long bytes) => Interlocked.Add(ref _usedBytes, -bytes);
}
