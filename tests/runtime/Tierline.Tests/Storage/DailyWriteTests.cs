using CsCheck;
using Tierline.Blocks;
using Tierline.Settings;

namespace Tierline.Tests.Storage;

public sealed class DailyWriteTests
{
    private static readonly TimeSpan Day = TimeSpan.FromHours(24);

    [Fact]
    public void No_24_hours_hold_more_than_the_limit_and_one_write_and_a_quiet_day_frees_it_all() => Seeded.Check(
        Gen.Select(Gen.Int[0, 300], Gen.Int[1, 40]).Array[1, 200], count: 100, steps =>
        {
            (var writes, TimeSpan now) = (new DailyWrites { LimitBytes = 100 }, TimeSpan.Zero);
            List<(TimeSpan At, int Bytes)> made = [];
            foreach ((int minutes, int bytes) in steps)
            {
                now += TimeSpan.FromMinutes(minutes);
                bool mayWrite = writes.Wait(now) == TimeSpan.Zero;
                Assert.False(mayWrite && Since(now - Day) >= 100);
                Assert.True(mayWrite || Since(now - Day - TimeSpan.FromHours(1)) >= 100);
                made.Add((now, mayWrite ? bytes : 0));
                writes.Charge(made[^1].Bytes, now);
            }

            Assert.Equal((Since(default), TimeSpan.Zero), (writes.TotalBytes, writes.Wait(now + (Day * 1.05))));

            long Since(TimeSpan from) => made.Where(each => each.At >= from).Sum(each => each.Bytes);
        });

    [Theory]
    [InlineData(null, 100 * GiB)]
    [InlineData("20GiB", 20 * GiB)]
    [InlineData(" None ", null)]
    public void The_limit_comes_from_the_environment(string? text, long? bytes) =>
        Assert.Equal(bytes, HeapSettings.From(Rig.Options(("TIERLINE_DAILY_WRITE_LIMIT", text!))).DailyWriteLimit);

    [Fact]
    public void A_limit_that_is_no_size_is_refused_by_name() => Assert.Contains(
        "TIERLINE_DAILY_WRITE_LIMIT",
        Assert.ThrowsAny<ArgumentException>(() => HeapSettings.From(Rig.Options(("TIERLINE_DAILY_WRITE_LIMIT", "5%")))).Message);

    [SkippableFact]
    public void At_the_limit_cold_memory_waits_in_dram_and_says_why()
    {
        using var rig = Rig.Pausing(options => (options.DailyWriteLimit, options.TolerableSlowdown) = (8 * MiB, 0.5));
        TieredBuffer<byte> buffer = rig.Allocate(48).Filled();

        rig.Run(4);

        // The slice in hand is finished.
        Assert.Contains("TIERLINE_DAILY_WRITE_LIMIT", buffer.GetSnapshot().Note);
        Assert.InRange(rig.Heap.GetSnapshot().WrittenBytes, 8 * MiB, 24 * MiB);
        Assert.InRange(buffer.GetSnapshot().SlowBytes, 0, rig.Heap.GetSnapshot().WrittenBytes);
        Assert.Equal(0, buffer.CountWrong());
    }

    [SkippableFact]
    public void Rewrites_of_a_shared_file_count_and_end_at_the_limit()
    {
        using var rig = new Rig(options => options.DailyWriteLimit = 12 * MiB);
        TieredBuffer<byte> buffer = rig.Allocate(8).Filled();

        rig.RunUntilState(() => buffer.GetSnapshot().DetachedBytes == 8 * MiB, () => buffer.AsSpan().Fill(1));
        long written = rig.Heap.GetSnapshot().WrittenBytes;
        rig.Run(4, () => buffer.AsSpan().Fill(2));

        Assert.InRange(written, 12 * MiB, 64 * MiB);
        Assert.Equal(written, rig.Heap.GetSnapshot().WrittenBytes);
    }
}
