using System.Buffers;
using CsCheck;

namespace Tierline.Tests.Buffers;

public sealed unsafe class AccessTests : IDisposable
{
    private readonly TieredHeap _heap = new(Rig.Options());

    public void Dispose() => _heap.Dispose();

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(1_000_003)]
    public void A_new_buffer_is_zero_and_every_view_shows_the_same_elements(int length)
    {
        using TieredBuffer<long> buffer = _heap.Allocate<long>(length);
        Assert.False(buffer.AsSpan().ContainsAnyExcept(0));
        long[] expected = [.. Enumerable.Range(0, length).Select(index => Pattern.WordAt(index))];
        for (int index = 0; index < length; index++)
        {
            buffer[index] = expected[index];
        }

        List<long> chunks = [];
        foreach (Span<long> chunk in buffer.GetChunks(4099))
        {
            chunks.AddRange(chunk);
        }

        var copy = new MemoryStream();
        buffer.AsStream().CopyTo(copy);
        Assert.True(expected.SequenceEqual(buffer.AsSpan()));
        Assert.True(expected.SequenceEqual(buffer.AsMemory().Span));
        Assert.True(expected.SequenceEqual(chunks));
        Assert.True(expected.SequenceEqual(buffer.AsReadOnlySequence().ToArray()));
        Assert.True(expected.SequenceEqual(copy.ToArray().AsSpan().AsWords()));
        fixed (long* first = buffer)
        {
            Assert.True(first == (length == 0 ? null : buffer.Pointer));
        }
    }

    [Fact]
    public void Lengths_past_two_to_the_32_work_in_every_view()
    {
        const long Far = (1L << 32) + 5;
        using TieredBuffer<byte> buffer = _heap.Allocate<byte>(Far + 10);
        buffer[Far] = 42;
        using Stream stream = buffer.AsStream();
        stream.Position = Far;
        ChunkEnumerator<byte> chunks = buffer.GetChunks();
        while (chunks.MoveNext() && chunks.Start + chunks.Current.Length <= Far)
        {
        }

        Assert.Equal(0, buffer[5]);
        Assert.Equal(42, buffer.AsSpan(Far - 1, 2)[1]);
        Assert.Equal(42, buffer.AsMemory(Far, 1).Span[0]);
        Assert.Equal(42, buffer.AsReadOnlySequence().Slice(Far).FirstSpan[0]);
        Assert.Equal(42, chunks.Current[(int)(Far - chunks.Start)]);
        Assert.Equal(42, stream.ReadByte());
        Assert.Equal(buffer.Length, buffer.AsReadOnlySequence().Length);
        Assert.Contains("GetChunks", Assert.Throws<InvalidOperationException>(() => buffer.AsMemory()).Message);
    }

    [Theory]
    [InlineData(-1)]
    [InlineData(10)]
    [InlineData(long.MinValue)]
    [InlineData(1L << 32)]
    public void A_bad_index_throws_what_an_array_would(long index)
    {
        using TieredBuffer<int> buffer = _heap.Allocate<int>(10);

        Assert.Throws<IndexOutOfRangeException>(() => buffer[index]);
    }

    [Theory]
    [InlineData(-1, 1)]
    [InlineData(0, -1)]
    [InlineData(10, 1)]
    [InlineData(11, 0)]
    [InlineData(long.MaxValue, 1)]
    [InlineData(5, int.MinValue)]
    public void A_bad_range_is_refused_by_every_member(long start, int length)
    {
        using TieredBuffer<int> buffer = _heap.Allocate<int>(10);

        Assert.Throws<ArgumentOutOfRangeException>(() => buffer.AsSpan(start, length).Length);
        Assert.Throws<ArgumentOutOfRangeException>(() => buffer.AsMemory(start, length));
        Assert.Throws<ArgumentOutOfRangeException>(() => buffer.AsReadOnlySequence(start, length));
        Assert.Throws<ArgumentOutOfRangeException>(() => buffer.Demote(start, length));
        Assert.Throws<ArgumentOutOfRangeException>(() => buffer.Prefetch(start, length));
        Assert.Throws<ArgumentOutOfRangeException>(() => buffer.Discard(start, length));
    }

    [Fact]
    public void An_impossible_length_is_refused_and_the_heap_goes_on()
    {
        Assert.Throws<ArgumentOutOfRangeException>(() => _heap.Allocate<int>(-1));
        Assert.Throws<ArgumentOutOfRangeException>(() => _heap.Allocate<long>(long.MaxValue / 4));
        Assert.Throws<ArgumentOutOfRangeException>(() => _heap.Allocate<int>(1, hint: (TierHint)99));
        Assert.Throws<OutOfMemoryException>(() => _heap.Allocate<byte>(long.MaxValue));
        Assert.Throws<OutOfMemoryException>(() => _heap.Allocate<byte>(1L << 55));
        Assert.Empty(_heap.GetSnapshot().Buffers);
    }

    [Fact]
    public void A_stream_reads_writes_and_seeks_like_a_fixed_memory_stream() =>
        Seeded.Check(Gen.Select(Gen.Int[0, 2], Gen.Int[-20, 70]).Array[1, 20], 200, steps =>
        {
            using TieredBuffer<short> buffer = _heap.Allocate<short>(30);
            using Stream actual = buffer.AsStream(), expected = new MemoryStream(new byte[60]);
            foreach ((int action, int amount) in steps)
            {
                Assert.Equal(Apply(expected, action, amount), Apply(actual, action, amount));
            }

            static string Apply(Stream stream, int action, int amount)
            {
                byte[] bytes = [.. Enumerable.Range(action, Math.Abs(amount) + 1).Select(value => (byte)value)];
                Exception? error = Record.Exception(action switch
                {
                    0 => () => stream.Seek(amount, SeekOrigin.Current),
                    1 => () => stream.Write(bytes),
                    _ => () => bytes = bytes[..stream.Read(bytes)],
                });
                return $"{error?.GetType()} {stream.Position} {Convert.ToHexString(bytes)}";
            }
        });

    [Fact]
    public void A_buffer_without_a_name_is_named_for_its_place_in_the_source()
    {
        using TieredBuffer<int> unnamed = _heap.Allocate<int>(1), named = _heap.Allocate<int>(1, "prices");

        Assert.Matches(@"^A_buffer_without_a_name\w+ \(AccessTests\.cs:\d+\)$", unnamed.Name);
        Assert.Equal([unnamed.Name, "prices"], _heap.GetSnapshot().Buffers.Select(buffer => buffer.Name));
    }

    [Fact]
    public void Taking_spans_and_chunks_allocates_nothing()
    {
        using TieredBuffer<byte> buffer = _heap.Allocate<byte>(8 * MiB);
        long before = GC.GetAllocatedBytesForCurrentThread();

        foreach (Span<byte> chunk in buffer.GetChunks(4096))
        {
            chunk[0] = buffer.AsSpan(1, 1)[0];
        }

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }
}
