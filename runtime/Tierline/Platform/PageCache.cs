namespace Tierline.Platform;

/// <summary>
/// The bytes of page cache that are clean and unmapped, and so free for the asking. Mapped pages may be buffers on the
/// storage tier. The kernel does not say how many pages are both mapped and dirty, so these are lower bounds.
/// </summary>
internal static class PageCache
{
    public static long InMeminfo(SizeTable meminfo) => Reclaimable(
        meminfo["Active(file):"u8] + meminfo["Inactive(file):"u8],
        meminfo["Mapped:"u8],
        meminfo["Dirty:"u8],
        meminfo["Writeback:"u8]);

    public static long InCgroupV2(SizeTable stat) => Reclaimable(
        stat["active_file"u8] + stat["inactive_file"u8],
        stat["file_mapped"u8],
        stat["file_dirty"u8],
        stat["file_writeback"u8]);

    // Only the totals include child cgroups, as usage_in_bytes does.
    public static long InCgroupV1(SizeTable stat) => Reclaimable(
        stat["total_active_file"u8] + stat["total_inactive_file"u8],
        stat["total_mapped_file"u8],
        stat["total_dirty"u8],
        stat["total_writeback"u8]);

    // The file lists are the starting point because "Cached" and "file" include tmpfs, which cannot be dropped.
    private static long Reclaimable(long? onFileLists, long? mapped, long? dirty, long? writeback) =>
        Math.Max(0, (onFileLists - mapped - (dirty ?? 0) - (writeback ?? 0)) ?? 0);
}
