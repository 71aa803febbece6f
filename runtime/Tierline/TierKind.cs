namespace Tierline;

/// <summary>The kinds of memory that a buffer's pages can be in.</summary>
public enum TierKind
{
    /// <summary>The fast tier.</summary>
    Dram,

    /// <summary>A slower NUMA node, such as CXL or persistent memory. It is read and written in place.</summary>
    Numa,

    /// <summary>The kernel's swap space: zram, zswap or a disk.</summary>
    Swap,

    /// <summary>A file on a local disk.</summary>
    Storage,
}
