namespace Tierline.Platform;

/// <summary>What <c>statfs</c> says of a directory.</summary>
internal readonly record struct FileSystem(uint Magic, long TotalBytes, long FreeBytes)
{
    private const uint Tmpfs = 0x01021994, Ramfs = 0x858458F6, Hugetlbfs = 0x958458F6;

    public bool IsBtrfs => Magic == 0x9123683E;

    public bool IsOverlay => Magic == 0x794C7630;

    public bool IsInMemory => Magic is Tmpfs or Ramfs or Hugetlbfs;

    /// <summary>Why mapped memory is not safe or not saved here; null if it is both.</summary>
    public string? Objection => Magic switch
    {
        Tmpfs => InMemory("tmpfs"),
        Ramfs => InMemory("ramfs"),
        Hugetlbfs => InMemory("hugetlbfs"),
        0x6969 => Remote("NFS"),
        0x517B or 0xFF534D42 or 0xFE534D42 => Remote("SMB"),
        0x00C36400 => Remote("Ceph"),
        0x01021997 => Remote("9p"),
        0x5346414F or 0x6B414653 => Remote("AFS"),
        0x0BD00BD0 => Remote("Lustre"),
        0x47504653 => Remote("GPFS"),
        0x01161970 => Remote("GFS2"),
        0x7461636F => Remote("OCFS2"),
        0x65735546 => Remote("FUSE"),
        0x2FC12FC1 => CopyOnWrite("ZFS"),
        0xCA451A4E => CopyOnWrite("bcachefs"),
        _ => null,
    };

    private static string InMemory(string name) => $"it is on {name}, which keeps files in DRAM";

    private static string Remote(string name) => $"it is on {name}, where a lost server would end the process";

    private static string CopyOnWrite(string name) => $"it is on {name}, which cannot reserve space for overwrites";
}
