using System.Buffers;

namespace Tierline.Tests.Memory;

public sealed unsafe class PoolTests
{
    private const int Size = 8 << 20;

    [SkippableFact]
    public void A_pool_tiers_large_rentals_and_frees_them_with_itself()
    {
        using var rig = new Rig();
        MemoryPool<int> pool = rig.Heap.CreateMemoryPool<int>("frames");
        using IMemoryOwner<int> small = pool.Rent(100), any = pool.Rent(), large = pool.Rent(4 << 20);
        large.Memory.Span.Fill(5);

        rig.Run(2);

        BufferSnapshot rental = Assert.Single(rig.Heap.GetSnapshot().Buffers);
        Assert.Equal(("frames", 16 * MiB), (rental.Name, rental.SlowBytes));
        Assert.False(large.Memory.Span.ContainsAnyExcept(5));
        Assert.True(small.Memory.Length >= 100 && any.Memory.Length > 0);
        Assert.Throws<ArgumentOutOfRangeException>(() => pool.Rent(-2));

        large.Dispose();
        pool.Dispose();
        Assert.Empty(rig.Heap.GetSnapshot().Buffers);
        Assert.Throws<ObjectDisposedException>(() => pool.Rent(1));
    }

    [SkippableFact]
    public void A_returned_block_is_rented_again_and_freed_before_it_is_cold()
    {
        using var rig = new Rig();
        using MemoryPool<byte> pool = rig.Heap.CreateMemoryPool<byte>();
        long RentAndReturn(int length)
        {
            using IMemoryOwner<byte> rental = pool.Rent(length);
            rental.Memory.Span.Fill(1);
            Assert.Equal(length, rental.Memory.Length);
            return AddressOf(rental);
        }

        Assert.Equal(RentAndReturn(Size - 5), RentAndReturn(Size));
        rig.Run(1);

        Assert.Equal((0, 0), (rig.Heap.GetSnapshot().Buffers.Count, rig.Heap.GetSnapshot().DemotedBytes));
    }

    [SkippableFact]
    public void Neither_a_second_return_nor_a_pin_lets_two_renters_share_a_block()
    {
        using var rig = new Rig();
        using MemoryPool<byte> pool = rig.Heap.CreateMemoryPool<byte>();
        IMemoryOwner<byte> first = pool.Rent(Size);
        Memory<byte> stale = first.Memory;
        first.Dispose();
        IMemoryOwner<byte> second = pool.Rent(Size);
        first.Dispose();
        using MemoryHandle pin = second.Memory.Pin();
        second.Dispose();

        using IMemoryOwner<byte> third = pool.Rent(Size);

        Assert.NotEqual((long)pin.Pointer, AddressOf(third));
        Assert.Throws<ObjectDisposedException>(() => stale.Span.Clear());
        Assert.Throws<ObjectDisposedException>(() => stale.Pin());
    }

    private static long AddressOf(IMemoryOwner<byte> rental)
    {
        using MemoryHandle pin = rental.Memory.Pin();
        return (long)pin.Pointer;
    }
}
