using System.Runtime.InteropServices;
using Tierline.Blocks;
using Tierline.Buffers;
using Tierline.CompilerServices;
using Tierline.Platform;
using Tierline.Testing;
using Tierline.Tiers;

namespace Tierline.Analyzers.Tests.Adoption;

public sealed class AdoptedMemoryTests : IDisposable
{
    private const int Bytes = 64 << 20;

    private readonly TieredHeap _heap = new();
    private readonly nint _block = Marshal.AllocHGlobal(Bytes);
    private readonly AdoptedMemory _memory;

    public AdoptedMemoryTests() => _memory = new AdoptedMemory(() => _heap, new Lock());

    [SkippableTheory]
    [InlineData(false, 0)]
    [InlineData(true, 1)]
    public void A_block_is_brought_back_from_a_slow_node_only_if_its_contents_are_kept(bool keepsContents, int promotions)
    {
        Require.Linux();
        ExternalMemory external = Adopt("block", 0);
        var node = new CountingNode();
        var backing = (BorrowedBacking)_heap.Core.Allocations.List().Single().Placement.Backing;
        backing.Hierarchy = new TierHierarchy(Kernel.Real, backing, node);
        _heap.Core.Stop();

        _memory.End(external, keepsContents);

        Assert.Equal((promotions, 1), (node.Promotions, node.Resets));
    }

    [Fact]
    public void A_stale_record_gives_way_to_a_block_that_overlaps_it_though_the_range_stayed_mapped()
    {
        Adopt("stale", 0);
        Adopt("fresh", 4096);

        Assert.Equal("fresh", _heap.GetSnapshot().Buffers.Single().Name);
        Assert.Null(_memory.FindNative(_block));
        _memory.End(_memory.FindNative(_block + 4096)!, keepsContents: true);
    }

    public void Dispose()
    {
        _heap.Dispose();
        Marshal.FreeHGlobal(_block);
    }

    private ExternalMemory Adopt(string name, int offset)
    {
        var site = new SourceSite(name, "", 1, isWriteHeavy: false);
        var external =
            new ExternalMemory(new AddressRange(_block + offset, Bytes - offset), site.Describe<byte>(null, TierHint.None));
        _memory.Adopt(external);
        return external;
    }

    private sealed class CountingNode : IMover
    {
        public int Promotions { get; private set; }

        public int Resets { get; private set; }

        public Tier Tier { get; } = new("numa", TierKind.Numa, default);

        public string? Problem => null;

        public void Demote(AddressRange range) => Assert.Fail("Nothing here demotes.");

        public void Arrange(AddressRange range, ReadOnlySpan<bool> pages) => Assert.Fail("Nothing here moves single pages.");

        public void Promote(AddressRange range) => Promotions++;

        public void Reset(AddressRange range) => Resets++;

        public long BytesHeld(AddressRange range, long residentBytes) => residentBytes;
    }
}
