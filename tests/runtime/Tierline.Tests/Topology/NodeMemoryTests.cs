using Tierline.Platform;

namespace Tierline.Tests;

public sealed class NodeMemoryTests
{
    private const string Meminfo = SysfsTree.Nodes + "/node12/meminfo";

    [Theory]
    [InlineData(100, 570)]
    [InlineData(750, 0)]
    public void Only_clean_unmapped_file_pages_are_reclaimable(int mappedKib, int reclaimableKib)
    {
        using var tree = new FileTree();
        tree.Write(Meminfo, $"""
            Node 12 MemTotal:        1000 kB
            Node 12 MemFree:           10 kB
            Node 12 Inactive(file):   500 kB
            Node 12 Active(file):     200 kB
            Node 12 Dirty:             20 kB
            Node 12 WritebackTmp:       7 kB
            Node 12 Writeback:         10 kB
            Node 12 FilePages:        900 kB
            Node 12 ShmemPmdMapped:     0 kB
            Node 12 Mapped:   {mappedKib} kB
            Node 12 Shmem:            200 kB
            Node 12 HugePages_Total:    0
            """);

        NodeMemory memory = NodeMemory.Read(12, tree.Root)!.Value;

        Assert.Equal(new NodeMemory(1000 * 1024, 10 * 1024, reclaimableKib * 1024), memory);
        Assert.Equal((10 + reclaimableKib) * 1024, memory.AvailableBytes);
    }

    [Theory]
    [InlineData("")]
    [InlineData("Node 12 MemTotal: 1000 kB")]
    [InlineData("Node 12 MemTotal: -5 kB\nNode 12 MemFree: 1 kB")]
    [InlineData("Node 12 MemTotal: 5 MB\nNode 12 MemFree: 1 kB")]
    [InlineData("Node 12 MemTotal: 9223372036854775807 kB\nNode 12 MemFree: 1 kB")]
    public void A_garbled_file_gives_no_reading(string text)
    {
        using var tree = new FileTree();
        tree.Write(Meminfo, text);

        Assert.Null(NodeMemory.Read(12, tree.Root));
    }

    [Fact]
    public void A_missing_or_unreadable_file_gives_no_reading()
    {
        using var tree = new FileTree();
        Directory.CreateDirectory(Path.Join(tree.Root, Meminfo));

        Assert.Null(NodeMemory.Read(12, tree.Root));
        Assert.Null(NodeMemory.Read(13, tree.Root));
    }
}
