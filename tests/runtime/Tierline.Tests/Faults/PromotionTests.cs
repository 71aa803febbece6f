using Tierline.Platform;

namespace Tierline.Tests.Faults;

public sealed class PromotionTests
{
    [SkippableFact]
    public unsafe void A_page_whose_write_failed_in_the_background_is_not_dropped_to_make_a_huge_page()
    {
        using var test = new FaultyHeap();
        Require.That(test.Heap.Core.Tiers.Storage!.FaultsReadGranules, "promotion drops nothing on this kernel");
        using TieredBuffer<byte> buffer = test.Heap.Allocate<byte>(4 * MiB).Filled();
        buffer.Demote();
        buffer[0]++;
        int drops = 0;
        test.Background[nameof(Kernel.WriteBack)] = Errno.IOError;
        test.Refuse = call =>
        {
            drops += call == nameof(Kernel.DropCache) ? 1 : 0;
            return Errno.None;
        };

        buffer.Prefetch();

        Assert.Equal(0, drops);
        Assert.NotEqual(0, SmapsBytes(buffer.Pointer, buffer.Length, "Anonymous"));
    }
}
