namespace Tierline.Platform;

/// <summary>The memory of a node at one moment. <c>ReclaimableBytes</c> is its clean, unmapped page cache.</summary>
internal readonly record struct NodeMemory(long TotalBytes, long FreeBytes, long ReclaimableBytes)
{
    /// <summary>What the node can still take: one that is merely full of cache is not full.</summary>
    public long AvailableBytes => FreeBytes + ReclaimableBytes;

    /// <summary>Reads a node's meminfo. Null when it is missing or garbled.</summary>
    public static NodeMemory? Read(int node, string root = "/")
    {
        using var meminfo = new PseudoFile(NodeReader.FolderOf(node, root), "meminfo");
        return Read(meminfo);
    }

    /// <summary>Reads a node's meminfo or the whole machine's, and allocates nothing.</summary>
    public static NodeMemory? Read(PseudoFile meminfo)
    {
        var table = new SizeTable(meminfo.Read(stackalloc byte[PseudoFile.TableBytes]));
        if (table["MemTotal:"u8] is not long total || table["MemFree:"u8] is not long free)
        {
            return null;
        }

        free = Math.Min(free, total);
        return new NodeMemory(total, free, Math.Min(PageCache.InMeminfo(table), total - free));
    }
}
