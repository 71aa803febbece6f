using System.Buffers;
using Tierline.Engine;

namespace Tierline.Tests.Memory;

public sealed unsafe class FileTests : IDisposable
{
    private readonly string _path =
        Path.Combine(OperatingSystem.IsLinux() ? "/var/tmp" : Path.GetTempPath(), $"tierline-test-{Guid.NewGuid():N} é.bin");

    public void Dispose() => File.Delete(_path);

    [SkippableFact]
    public void The_cold_parts_of_a_mapped_file_leave_the_page_cache_and_come_back()
    {
        using var rig = new Rig();
        Write(64 * MiB);
        ReadOnlyTieredBuffer<long> file = rig.Own(rig.Heap.MapFile<long>(_path));
        using MemoryHandle pin = file.Pin();
        byte* start = (byte*)pin.Pointer;

        rig.Run(4, () => Pattern.Touch(new ReadOnlySpan<byte>(start + (16 * MiB), 8 << 20)));

        (long, long) resident = (Resident(start, 64 * MiB), Resident(start + (16 * MiB), 8 * MiB));
        Assert.Equal((Path.GetFileName(_path), 0), (file.Name, SmapsBytes(start, 64 * MiB, "Anonymous")));
        (long, long) slowAndPrefetched = (file.GetSnapshot().SlowBytes, file.Prefetch());
        Assert.Equal(0, Pattern.CountWrong(start, 64 * MiB));
        Placed.Equal((8 * MiB, 8 * MiB), resident);
        Placed.Equal((56 * MiB, 56 * MiB), slowAndPrefetched);
    }

    [Theory]
    [InlineData(0, true)]
    [InlineData(24, true)]
    [InlineData(5_000_008, true)]
    [InlineData(5_000_008, false)]
    public void A_file_of_any_size_reads_the_same_mapped_or_loaded(long bytes, bool hasKernel)
    {
        using var heap = new TieredHeap(Rig.Options(), hasKernel ? new HeapServices() : new HeapServices { Kernel = null });
        long[] expected = Write(bytes);
        using ReadOnlyTieredBuffer<long> mapped = heap.MapFile<long>(_path);
        using TieredBuffer<long> loaded = heap.LoadFile<long>(_path);

        Assert.True(expected.SequenceEqual(loaded.AsSpan()));
        loaded.AsSpan().Clear();
        mapped.Demote();
        Assert.True(expected.SequenceEqual(mapped.AsSpan()));
        Assert.Throws<IndexOutOfRangeException>(() => mapped[expected.Length]);
        Assert.Throws<NotSupportedException>(() => mapped.AsStream().WriteByte(1));
    }

    [SkippableFact]
    public void Loading_a_file_leaves_none_of_it_in_the_page_cache()
    {
        using var rig = new Rig();
        Write(80 * MiB);
        using ReadOnlyTieredBuffer<byte> view = rig.Heap.MapFile<byte>(_path);
        using MemoryHandle pin = view.Pin();
        Placed.Equal(80 * MiB, Resident(pin.Pointer, view.Length));

        TieredBuffer<byte> loaded = rig.Own(rig.Heap.LoadFile<byte>(_path));

        long resident = Resident(pin.Pointer, view.Length);
        Assert.Equal(0, loaded.CountWrong());
        Placed.Equal(0, resident);
    }

    [SkippableFact]
    public void A_file_that_cannot_be_elements_is_refused_with_the_cause()
    {
        using var rig = new Rig();
        Assert.Throws<FileNotFoundException>(() => rig.Heap.MapFile<int>(_path));
        File.WriteAllBytes(_path, new byte[7]);

        Assert.Contains("7 bytes, which is not a whole number of Int32",
            Assert.Throws<InvalidDataException>(() => rig.Heap.MapFile<int>(_path)).Message);
        Assert.Contains("directory", Assert.Throws<IOException>(() => rig.Heap.LoadFile<int>("/var/tmp")).Message);
        Assert.Contains("device", Assert.Throws<IOException>(() => rig.Heap.LoadFile<int>("/dev/zero")).Message);
        Assert.Empty(rig.Heap.GetSnapshot().Buffers);
    }

    private long[] Write(long bytes)
    {
        long[] words = [.. Enumerable.Range(0, (int)(bytes / 8)).Select(index => Pattern.WordAt(index))];
        File.WriteAllBytes(_path, System.Runtime.InteropServices.MemoryMarshal.AsBytes(words.AsSpan()));
        return words;
    }
}
