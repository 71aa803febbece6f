using System.Globalization;

namespace Tierline.Tests.Buffers;

[Trait("Suite", "Slow")]
public sealed class FootprintTests
{
    [Fact]
    public unsafe void A_buffer_is_zeroed_and_aligned_to_a_cache_line_and_from_4_KiB_to_a_page()
    {
        using var heap = new TieredHeap(Rig.Options());
        Seeded.Check(CsCheck.Gen.Double[0, 23], 300, exponent =>
        {
            using TieredBuffer<byte> buffer = heap.Allocate<byte>((long)Math.Pow(2, exponent));

            Assert.Equal(0, (long)buffer.Pointer % (buffer.Length < 4096 ? 64 : PageBytes));
            Assert.False(buffer.AsSpan().ContainsAnyExcept((byte)0));
            buffer.AsSpan().Fill(1);
        });
    }

    [SkippableFact]
    public async Task Small_buffers_give_their_memory_back_though_a_few_among_them_stay()
    {
        Report report = await Scenario.Run("survivors");

        report.Expect("held", report.Number("alive") / 2, report.Number("alive") + (32 * MiB));
    }

    [SkippableFact]
    public unsafe void Disposed_buffers_leave_little_mapped_and_the_latest_read_as_zeros()
    {
        using var rig = new Rig();
        List<AddressRange> ranges = [];
        using (GrowableTieredBuffer<byte> log = rig.Heap.AllocateGrowable<byte>(64 * GiB))
        {
            using System.Buffers.MemoryHandle pin = log.Pin();
            ranges.Add(new AddressRange((long)pin.Pointer, 64 * GiB));
        }

        for (int count = 0; count < 16; count++)
        {
            using TieredBuffer<byte> buffer = rig.Allocate(64);
            buffer[0] = 1;
            ranges.Add(new AddressRange((long)buffer.Pointer, buffer.Length));
        }

        Assert.Equal(0, (*(byte*)ranges[^1].Start)++);
        Assert.InRange(ranges.Sum(Mapped), 64 * MiB, 256 * MiB);
    }

    [SkippableFact]
    public unsafe void A_vast_buffer_that_is_disposed_takes_a_racing_write_and_then_shrinks()
    {
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Allocate(1024);
        var range = new AddressRange((long)buffer.Pointer, buffer.Length);

        buffer.Dispose();
        *(byte*)range.Start = 1;

        Assert.True(Workers.WaitUntil(() => Mapped(range) == 256 * MiB));
    }

    [SkippableFact]
    public async Task Once_every_heap_is_disposed_nothing_of_the_library_stays()
    {
        Report report = await Scenario.Run("unload");

        Assert.Equal(("", "", ""), (report["files"], report["threads"], report["telemetry"]));
        Assert.Equal(("True", "True"), (report["isPublishedAgain"], report["isUnloaded"]));
    }

    private static long Mapped(AddressRange range) => File.ReadLines("/proc/self/maps")
        .Select(line => Array.ConvertAll(line.Split(' ')[0].Split('-'), word => long.Parse(word, NumberStyles.HexNumber, null)))
        .Sum(ends => AddressRange.Between(ends[0], ends[1]).Intersect(range).Length);
}
