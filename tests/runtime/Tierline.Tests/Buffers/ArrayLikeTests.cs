using System.Runtime.InteropServices;
using CsCheck;

namespace Tierline.Tests.Buffers;

public sealed class ArrayLikeTests : IDisposable
{
    private readonly TieredHeap _heap = new(Rig.Options());
    private readonly string _path =
        Path.Combine(OperatingSystem.IsLinux() ? "/var/tmp" : Path.GetTempPath(), $"{Guid.NewGuid():N}");

    public void Dispose()
    {
        _heap.Dispose();
        File.Delete(_path);
    }

    [Fact]
    public void Indexes_ranges_and_their_exceptions_are_an_arrays_in_each_kind_of_buffer()
    {
        int[] array = [.. Enumerable.Range(1, 10)];
        File.WriteAllBytes(_path, MemoryMarshal.AsBytes(array.AsSpan()));
        using TieredBuffer<int> buffer = _heap.LoadFile<int>(_path);
        using ReadOnlyTieredBuffer<int> file = _heap.MapFile<int>(_path);
        using GrowableTieredBuffer<int> log = _heap.AllocateGrowable<int>(100);
        log.Append(buffer);
        Gen<Index> index = Gen.Select(Gen.Int[0, 12], Gen.Bool, (value, fromEnd) => new Index(value, fromEnd));

        Seeded.Check(Gen.Select(index, index), 500, pair =>
        {
            (Index at, Range range, int start) = (pair.Item1, new Range(pair.Item1, pair.Item2), pair.Item1.Value - 1);
            Same(() => [array[at]], () => [buffer[at]], () => [file[at]], () => [log[at]]);
            Same(() => array[range], () => [.. buffer[range]], () => [.. file[range]], () => [.. log[range]]);
            Same(
                () => array.AsMemory(range).ToArray(), () => buffer.AsMemory(range).ToArray(),
                () => file.AsMemory(range).ToArray(), () => log.AsMemory(range).ToArray());
            Same(
                () => [.. array.AsSpan(start)], () => [.. buffer.AsSpan(start)], () => [.. file.AsSpan(start)],
                () => [.. log.AsSpan(start)], () => buffer.AsMemory(start).ToArray(), () => log.AsMemory(start).ToArray());
        });

        Same(() => array, buffer.ToArray, file.ToArray, log.ToArray, () => [.. buffer.Where(_ => true)], () => [.. log],
            () => [.. file]);
        Same(() => array, () => [.. log.GetMemoryChunks(3).SelectMany(chunk => chunk.ToArray())]);
        Assert.Throws<ArgumentException>(() => buffer.CopyTo(new int[9]));
    }

    [Fact]
    public unsafe void A_buffer_is_filled_copied_pinned_and_cleared()
    {
        using TieredBuffer<long> one = _heap.Allocate<long>(1000), other = _heap.Allocate<long>(1001);
        using GrowableTieredBuffer<long> log = _heap.AllocateGrowable<long>(2000);
        one.Fill(1);
        one.Fill(2, start: 990, length: 10);
        one.CopyTo(other);
        log.Append(other);
        one.Clear();

        Assert.Equal((0, 1010, 1010), (one.Sum(), other.Sum(), log.Sum()));
        fixed (long* first = log)
        {
            Assert.Equal(2, first[999]);
        }

        log.Clear();
        Assert.True(log.AsSpan().IsEmpty && ((Span<long>)(TieredBuffer<long>?)null).IsEmpty);
        Assert.Throws<ArgumentException>(() => other.CopyTo(one));
        Assert.Throws<ArgumentOutOfRangeException>(() => one.Fill(1, 1, 1000));
    }

    [SkippableFact]
    public void A_range_of_a_buffer_beyond_two_billion_elements_is_found_from_its_end()
    {
        Require.Linux();
        using TieredBuffer<byte> buffer = _heap.Allocate<byte>(3 * GiB, hint: TierHint.AlwaysFast);
        buffer[^1] = 7;

        Assert.Equal([0, 7], buffer[^2..].ToArray());
        Assert.Throws<InvalidOperationException>(() => buffer.AsSpan(1));
    }

    [SkippableTheory]
    [InlineData(28, null)]
    [InlineData((3 << 20) + 1, 2_000_000)]
    public unsafe void A_file_is_mapped_from_an_offset_and_all_of_that_can_leave(int offset, int? length)
    {
        Require.Linux();
        byte[] bytes = new byte[(12 << 20) + 28];
        new Random(1).NextBytes(bytes);
        File.WriteAllBytes(_path, bytes);
        using ReadOnlyTieredBuffer<int> file = _heap.MapFile<int>(_path, offset, length);

        file.Demote();

        long resident, slow = file.GetSnapshot().SlowBytes;
        fixed (int* first = file)
        {
            resident = Resident(first, file.Length * 4);
        }

        Assert.Equal(length ?? (3 << 20), file.Length);
        foreach (ReadOnlySpan<int> chunk in file.GetChunks())
        {
            Assert.True(MemoryMarshal.AsBytes(chunk).SequenceEqual(bytes.AsSpan(offset, chunk.Length * 4)));
        }

        Assert.Throws<InvalidDataException>(() => _heap.MapFile<int>(_path, offset: 1));
        Assert.Throws<ArgumentOutOfRangeException>(() => _heap.MapFile<int>(_path, offset: bytes.Length + 4));
        Assert.Throws<ArgumentOutOfRangeException>(() => _heap.MapFile<int>(_path, 28, length: long.MaxValue / 2));
        Placed.Equal((0, file.Length * 4), (resident, slow));
    }

    private static void Same(params Func<int[]>[] reads)
    {
        string Outcome(Func<int[]> read) => Record.Exception(read)?.GetType().Name ?? string.Join(' ', read());
        Assert.All(reads, read => Assert.Equal(Outcome(reads[0]), Outcome(read)));
    }
}
