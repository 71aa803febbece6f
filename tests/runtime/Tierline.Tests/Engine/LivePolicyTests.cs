using Tierline.Platform;
using Tierline.Tracking;

namespace Tierline.Tests.Engine;

[Trait("Suite", "Slow")]
public sealed unsafe class LivePolicyTests
{
    [SkippableTheory]
    [InlineData("adaptive")]
    [InlineData("pet")]
    [InlineData("memtis")]
    [InlineData("autotiering")]
    [InlineData("colloid")]
    [InlineData("hotbox")]
    public void Each_policy_keeps_a_hot_span_within_a_budget_and_follows_it_to_another_buffer(string policy)
    {
        using var rig = new Rig(options => (options.Policy, options.FastBudget) = (policy, 24 * MiB));
        TieredBuffer<byte> first = rig.Allocate(16).Filled(), second = rig.Allocate(32).Filled();

        rig.Run(2, () => Pattern.Touch(first.AsSpan()));
        Placed.Equal(16 * MiB, first.Resident());
        Placed.InRange(second.Resident(), 0, 8 * MiB);

        rig.Run(4, () => Pattern.Touch(second.AsSpan(0, 16 << 20)));
        (long hot, long resident) = (second.Resident(0, 16 * MiB), first.Resident() + second.Resident());
        Assert.Equal((0, 0), (first.CountWrong(), second.CountWrong()));
        Assert.Null(rig.Heap.GetSnapshot().EngineProblem);
        Placed.Equal(16 * MiB, hot);
        Placed.InRange(resident, 16 * MiB, 24 * MiB);
    }

    [SkippableTheory]
    [InlineData("adaptive")]
    [InlineData("pet")]
    [InlineData("memtis")]
    [InlineData("autotiering")]
    [InlineData("colloid")]
    [InlineData("hotbox")]
    [InlineData("none")]
    public void The_histogram_is_in_the_snapshot_under_every_policy(string policy)
    {
        using var rig = new Rig(options => options.Policy = policy);
        TieredBuffer<byte> buffer = rig.Allocate(16).Filled();

        rig.Run(0.9, () => Enumerable.Range(0, 100).ToList().ForEach(index => buffer[index]++));

        TieringSnapshot snapshot = rig.Heap.GetSnapshot();
        Assert.Equal((16, 16 * MiB), (snapshot.HeatHistogram.Count, snapshot.HeatHistogram.Sum()));
        Assert.Equal(2 * MiB, snapshot.HeatHistogram.Skip(5).Last(bytes => bytes > 0));
        Assert.Equal(policy == "hotbox", snapshot.HotnessFragmentation is not null);
    }

    [SkippableTheory]
    [InlineData("memtis")]
    [InlineData("hotbox")]
    public void Only_the_hot_pages_of_a_skewed_granule_stay(string policy)
    {
        using var rig = new Rig(options => (options.Policy, options.FastBudget) = (policy, 4 * MiB));
        TieredBuffer<byte> buffer = rig.Allocate(16).Filled();
        var random = new Random(1);

        rig.Run(6, () => Enumerable.Range(0, 1000).ToList()
            .ForEach(_ => Volatile.Read(in buffer[random.Next(128) * 32 * PageBytes])));

        Blocks.Granule[] granules = rig.Heap.Core.Allocations.List()[0].Tracked!.Region.Granules.ToArray();
        long resident = buffer.Resident();
        Assert.Equal(0, buffer.CountWrong());
        Placed.InRange(granules.Count(granule => granule.Mask?.FastPages == 16), 4, 8);
        Placed.InRange(resident, 128 * PageBytes, 4 * MiB);
    }

    [SkippableFact]
    public void Hotbox_keeps_huge_pages_on_storage_until_it_splits_them()
    {
        using var rig = new Rig(options => options.Policy = "hotbox");
        TieredBuffer<byte> buffer = rig.Allocate(16).Filled();
        buffer.Demote(0, 8 * MiB);

        buffer.Prefetch();

        using var usual = new Rig(options => options.Policy = "none");
        TieredBuffer<byte> other = usual.Allocate(16).Filled();
        other.Demote(0, 8 * MiB);
        other.Prefetch();
        Placed.Equal(
            SmapsBytes(other.Pointer, other.Length, "FilePmdMapped"), SmapsBytes(buffer.Pointer, buffer.Length, "FilePmdMapped"));
    }

    [SkippableFact]
    public void The_latency_probe_measures_something_and_says_when_it_cannot_be_placed()
    {
        Require.Linux();
        using LatencyProbe? probe = LatencyProbe.Create(Kernel.Real, 0);
        Require.That(probe is not null, "this process may not call mbind");

        probe.Measure();

        Assert.True(probe.Nanoseconds > 0);
        Assert.Null(LatencyProbe.Create(Kernel.Real, 1000));
    }

    [SkippableFact]
    public void A_recording_holds_sampled_pages_and_touched_granules_in_the_versioned_format()
    {
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Allocate(8).Filled();
        string path = Path.GetTempFileName();
        long first = (long)buffer.Pointer / 4096;
        rig.Run(0.5);

        using (rig.Heap.RecordTrace(path))
        {
            Assert.Throws<InvalidOperationException>(() => rig.Heap.RecordTrace(path));
            rig.Run(0.5, () => buffer[3 * 4096] = buffer.Pointer[6 * MiB]);
        }

        string[] lines = File.ReadAllLines(path);
        File.Delete(path);
        long[][] records = [.. lines.Skip(1).Select(line => line.Split(' ').Select(long.Parse).ToArray())];
        Assert.Equal("tierline-trace 1", lines[0]);
        Assert.Equal(records.Select(record => record[0]).Order(), records.Select(record => record[0]));
        Assert.Equal([(3, 1), (1536, 512)], records.Select(record => (record[1] - first, record[2])).Distinct().Order());
    }
}
