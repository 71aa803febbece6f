using System.Buffers;
using System.Text.Json;
using CsCheck;
using Tierline.Engine;
using Tierline.Platform;

namespace Tierline.Tests.Memory;

public sealed unsafe class GrowableTests
{
    [SkippableTheory]
    [InlineData("storage")]
    [InlineData("none")]
    public void It_grows_without_moving_while_the_engine_runs(string tiers)
    {
        using var rig = new Rig(options => options.Tiers = tiers);
        GrowableTieredBuffer<long> log = rig.Own(rig.Heap.AllocateGrowable<long>(1L << 37));
        log.Append(Pattern.WordAt(0));
        using MemoryHandle first = log.Pin();

        rig.Run(2, () =>
        {
            for (int count = 0; count < 60_000; count++)
            {
                log.Append(Pattern.WordAt(log.Length));
            }
        });
        rig.Run(3);

        long resident = Resident(first.Pointer, log.Length * 8);
        Assert.Equal(0, Pattern.CountWrong(first.Pointer, log.Length * 8));
        Assert.InRange(log.GetSnapshot().SizeBytes, log.Length * 8, log.Length * 16);
        Assert.Null(rig.Heap.GetSnapshot().EngineProblem);
        Placed.InRange(resident, tiers == "none" ? 54 * MiB : 0, tiers == "none" ? 56 * MiB : 0);
    }

    [Fact]
    public void It_serves_as_a_buffer_writer()
    {
        using var heap = new TieredHeap(Rig.Options());
        using GrowableTieredBuffer<byte> bytes = heap.AllocateGrowable<byte>(GiB);
        int[] numbers = [.. Enumerable.Range(0, 1_500_000)];

        using (var writer = new Utf8JsonWriter(bytes))
        {
            JsonSerializer.Serialize(writer, numbers);
        }

        Assert.True(JsonSerializer.SerializeToUtf8Bytes(numbers).SequenceEqual(bytes.AsReadOnlySequence().ToArray()));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void It_behaves_like_a_list(bool hasKernel)
    {
        using var heap = new TieredHeap(Rig.Options(), hasKernel ? new HeapServices() : new HeapServices { Kernel = null });
        Seeded.Check(Gen.Select(Gen.Int[0, 2], Gen.Int[0, 3_000_000]).Array[1, 8], 15, steps =>
        {
            using GrowableTieredBuffer<short> buffer = heap.AllocateGrowable<short>(30_000_000);
            short[] model = [];
            foreach ((int action, int count) in steps)
            {
                int before = model.Length;
                Array.Resize(ref model, action == 0 ? count : before + (count / action));
                if (action == 0)
                {
                    buffer.Resize(count);
                    continue;
                }

                // Writing more than is then advanced over must not show after a later resize.
                buffer.GetSpan(count)[..count].Fill((short)(count | 1));
                buffer.Advance(count / action);
                model.AsSpan(before).Fill((short)(count | 1));
            }

            Assert.True(model.SequenceEqual(buffer.AsSpan(0, (int)buffer.Length)));
            Assert.Throws<IndexOutOfRangeException>(() => buffer[buffer.Length]);
            Assert.Throws<ArgumentOutOfRangeException>(() => buffer.AsMemory(buffer.Length, 1));
        });
    }

    [SkippableFact]
    public void Growth_that_cannot_be_had_says_why_and_loses_nothing()
    {
        using var rig = new Rig();
        GrowableTieredBuffer<byte> buffer = rig.Own(rig.Heap.AllocateGrowable<byte>((10 * MiB) + 1));
        buffer.Append([1, 2, 3]);

        Assert.Contains("maximum length", Assert.Throws<OutOfMemoryException>(() => buffer.Resize(long.MaxValue)).Message);
        Assert.Throws<ArgumentOutOfRangeException>(() => buffer.Advance(8 << 20));
        rig.Refuse = call => call == nameof(Kernel.ReserveSpace) ? Errno.NoSpace : Errno.None;
        Assert.Contains("No space left", Assert.Throws<OutOfMemoryException>(() => buffer.GetMemory(8 << 20)).Message);
        Assert.Equal([1, 2, 3], buffer.AsReadOnlySequence().ToArray());

        rig.Refuse = _ => Errno.None;
        buffer.Resize(buffer.MaxLength - 1);
        buffer.Append(9);
        Assert.Equal((3, 9), (buffer[2], buffer[10 * MiB]));

        buffer.Dispose();
        Assert.Throws<ObjectDisposedException>(() => buffer.Append(1));
    }

    [SkippableFact]
    public void Discarding_the_last_element_while_the_buffer_grows_leaves_the_new_ones_alone()
    {
        using var rig = new Rig();
        GrowableTieredBuffer<byte> buffer = rig.Own(rig.Heap.AllocateGrowable<byte>(GiB));
        buffer.Resize(4 * MiB);

        // The state in the middle of growth: the memory is there and written, but its size is not yet published.
        Allocation allocation = rig.Heap.Core.Allocations.List()[0];
        Assert.Null(allocation.Placement.Backing.Grow(8 * MiB));
        byte* next = (byte*)allocation.Contents.End;
        *next = 7;
        buffer.Discard((4 * MiB) - 1, 1);

        Assert.Equal(7, *next);
    }
}
