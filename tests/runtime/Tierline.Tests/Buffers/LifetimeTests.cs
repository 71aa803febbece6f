using System.Buffers;
using System.Runtime.CompilerServices;
using Tierline.Engine;
using Tierline.Platform;

namespace Tierline.Tests.Buffers;

[Trait("Suite", "Slow")]
public sealed unsafe class LifetimeTests
{
    [Theory]
    [InlineData(100)]
    [InlineData(8 << 20)]
    public void Every_use_after_disposal_throws_and_disposing_again_does_not(int length)
    {
        using var heap = new TieredHeap(Rig.Options());
        TieredBuffer<byte> buffer = heap.Allocate<byte>(length);
        (Memory<byte> memory, Stream stream) = (buffer.AsMemory(), buffer.AsStream());

        Parallel.For(0, 8, _ => buffer.Dispose());

        Action[] uses =
        [
            () => buffer[0]++, () => buffer.AsSpan(0, 0), () => buffer.AsMemory(), () => buffer.GetChunks(), () =>
                buffer.AsStream(),
            () => buffer.AsReadOnlySequence(), () => buffer.Pin(), () => _ = buffer.Pointer, () => buffer.Demote(), () =>
                buffer.Prefetch(),
            () => buffer.Discard(..), () => buffer.GetSnapshot(), () => _ = memory.Span, () => memory.Pin(), () =>
                stream.ReadByte(),
        ];
        Assert.All(uses, use => Assert.Throws<ObjectDisposedException>(use));
        Assert.Empty(heap.GetSnapshot().Buffers);
    }

    [Fact]
    public void Disposal_waits_for_a_pin_held_by_another_thread()
    {
        using var heap = new TieredHeap(Rig.Options(), new HeapServices { PinWait = Timeout.InfiniteTimeSpan });
        TieredBuffer<byte> buffer = heap.Allocate<byte>(8 * MiB).Filled();
        MemoryHandle pin = buffer.AsMemory().Pin();
        var disposer = new Thread(buffer.Dispose);

        disposer.Start();
        Assert.True(Workers.WaitUntil(() => heap.GetSnapshot().Buffers.Count == 0));
        Assert.Equal(0, Pattern.CountWrong(pin.Pointer, 8 * MiB));
        Assert.True(disposer.IsAlive);

        pin.Dispose();
        disposer.Join();
        Assert.Empty(heap.Core.Allocations.List());
    }

    [Fact]
    public void A_pin_that_outlasts_the_wait_keeps_the_memory_and_its_copy_does_not_count_twice()
    {
        using var heap = new TieredHeap(Rig.Options(), new HeapServices { PinWait = TimeSpan.Zero });
        TieredBuffer<byte> buffer = heap.Allocate<byte>(8 * MiB).Filled();
        MemoryHandle first = buffer.Pin(), copy = first, second = buffer.Pin();

        buffer.Dispose();
        first.Dispose();
        copy.Dispose();
        Assert.Equal(0, Pattern.CountWrong(second.Pointer, 8 * MiB));

        second.Dispose();
        Assert.Empty(heap.Core.Allocations.List());
    }

    [SkippableTheory]
    [InlineData(1000, 500)]
    [InlineData(4 << 20, 500)]
    public void A_disposed_address_is_not_soon_reused(int length, int allocations)
    {
        using var rig = new Rig();
        HashSet<long> seen = [];
        for (int index = 0; index < allocations; index++)
        {
            using TieredBuffer<byte> buffer = rig.Heap.Allocate<byte>(length);
            Assert.True(seen.Add((long)buffer.Pointer));
        }
    }

    [SkippableFact]
    public void Disposal_races_safely_with_the_engine_and_readers_and_leaves_nothing_behind()
    {
        Require.Linux();
        TieringOptions options = Rig.Options();
        options.ColdAfter = TimeSpan.FromMilliseconds(10);
        using var heap = new TieredHeap(options);
        (int files, int spare) = (ProcessWide.Current.Totals.OpenFiles, ProcessWide.Current.Mappings.Spare);
        TieredBuffer<byte> current = heap.Allocate<byte>(1);

        using (new Workers(() => UseUnlessDisposed(() => current[current.Length - 1]), () => UseUnlessDisposed(current.Demote)))
        {
            for (int round = 0; round < 100; round++)
            {
                Interlocked.Exchange(ref current, heap.Allocate<byte>(6 * MiB).Filled()).Dispose();
                Thread.Sleep(round % 20);
            }
        }

        current.Dispose();
        Assert.Null(heap.GetSnapshot().EngineProblem);
        Assert.True(Workers.WaitUntil(() => heap.Core.Allocations.List().Length == 0));
        Assert.Equal((files, spare), (ProcessWide.Current.Totals.OpenFiles, ProcessWide.Current.Mappings.Spare));

        static void UseUnlessDisposed(Func<long> use) =>
            Assert.True(Record.Exception(() => use()) is null or ObjectDisposedException or IndexOutOfRangeException);
    }

    [Fact]
    public void A_leak_is_reported_by_name_and_its_memory_stays_valid()
    {
        using var heap = new TieredHeap(Rig.Options());
        List<string> reports = [];
        heap.BufferLeaked += (_, leak) => reports.Add(leak.ToString());
        heap.BufferLeaked += (_, _) => throw new InvalidOperationException("a careless handler");

        Span<byte> span = Leak(heap);
        GC.Collect();
        GC.WaitForPendingFinalizers();

        Assert.Contains("'forgotten' (8 MiB)", Assert.Single(reports));
        Assert.True(Assert.Single(heap.GetSnapshot().Buffers).IsLeaked);
        Assert.Contains("a careless handler", heap.GetSnapshot().EngineProblem);
        Assert.Equal(0, Pattern.CountWrong(Unsafe.AsPointer(ref span[0]), span.Length));
        heap.Core.Allocations.List()[0].Close(TimeSpan.FromMinutes(1));

        [MethodImpl(MethodImplOptions.NoInlining)]
        static Span<byte> Leak(TieredHeap heap) => heap.Allocate<byte>(8 * MiB, "forgotten").Filled().AsSpan();
    }

    [Fact]
    public void Buffers_outlive_their_heap_which_allocates_no_more()
    {
        var heap = new TieredHeap(Rig.Options());
        using TieredBuffer<byte> buffer = heap.Allocate<byte>(8 * MiB).Filled();
        buffer.Demote();

        heap.Dispose();
        heap.Dispose();

        Assert.Equal(0, buffer.CountWrong());
        Assert.Throws<ObjectDisposedException>(() => heap.Allocate<byte>(1));
    }

    [SkippableTheory]
    [InlineData(100)]
    [InlineData(20_000)]
    public void A_hundred_thousand_small_buffers_use_up_neither_mappings_nor_descriptors(int length)
    {
        using var rig = new Rig();
        (int mappings, int descriptors) = (Mappings(), Descriptors());

        for (int index = 0; index < 100_000; index++)
        {
            rig.Own(rig.Heap.Allocate<byte>(length))[0] = 1;
        }

        Assert.InRange(Mappings() - mappings, int.MinValue, 200);
        Assert.InRange(Descriptors() - descriptors, int.MinValue, 10);
    }

    [Fact]
    public void Without_a_linux_kernel_a_buffer_is_plain_memory_that_says_so()
    {
        using var heap = new TieredHeap(Rig.Options(), new HeapServices { Kernel = null });
        using TieredBuffer<byte> buffer = heap.Allocate<byte>(8 * MiB).Filled();

        Assert.Equal((0, 0), (buffer.Demote(), buffer.Prefetch()));
        Assert.Equal(0, buffer.CountWrong());
        buffer.Discard(..);
        Assert.False(buffer.AsSpan().ContainsAnyExcept((byte)0));
        Assert.Contains("Linux", buffer.GetSnapshot().Note);
        Assert.All(heap.GetSnapshot().Tiers.Skip(1), tier => Assert.Contains("Linux", tier.UnavailableReason));
    }
}
