using Tierline.Blocks;
using Tierline.Engine;
using Tierline.Platform;
using Tierline.Policies;

namespace Tierline.Tests.Engine;

[Trait("Suite", "Slow")]
public sealed unsafe class TrackingTests
{
    [SkippableTheory]
    [InlineData("adaptive")]
    [InlineData("pet")]
    public void Memory_used_only_through_a_span_taken_once_is_hot(string policy)
    {
        using var rig = new Rig(options => options.Policy = policy);
        TieredBuffer<byte> hot = rig.Allocate(32).Filled(), cold = rig.Allocate(32).Filled();
        byte* span = hot.Pointer;

        rig.Run(3, () => Pattern.Touch(new Span<byte>(span, 32 << 20)));

        Placed.Equal((hot.Length, 0), (hot.Resident(), cold.Resident()));
        Assert.Equal((0, cold.Length), (hot.GetSnapshot().ColdBytes, cold.GetSnapshot().ColdBytes));
        Placed.Equal(0, rig.Heap.GetSnapshot().Promotions);
        Assert.True(rig.Heap.GetSnapshot().EngineCpuTime > TimeSpan.Zero);
    }

    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public void One_hot_byte_keeps_just_its_page(bool withoutHugePages)
    {
        using var rig = new Rig();
        rig.Refuse = call => withoutHugePages && call == nameof(Advice.HugePage) ? Errno.Invalid : Errno.None;
        TieredBuffer<byte> buffer = rig.Allocate(128).Filled();
        byte* hot = buffer.Pointer + (75 * MiB);

        rig.Run(5, () => Volatile.Read(in *hot));

        Placed.Equal((PageBytes, PageBytes), (buffer.Resident(75 * MiB, PageBytes), buffer.Resident()));
    }

    [SkippableTheory]
    [InlineData("adaptive")]
    [InlineData("pet")]
    public void Demoted_memory_that_is_used_again_is_promoted_ahead_of_its_faults(string policy)
    {
        using var rig = new Rig(options => options.Policy = policy);
        TieredBuffer<byte> buffer = rig.Allocate(64).Filled();
        rig.Run(2);
        Placed.Equal(0, buffer.Resident());

        rig.Run(1 / 60.0, () => Enumerable.Range(0, 512).ToList().ForEach(index => Volatile.Read(in buffer[index * (MiB / 8)])));

        Placed.Equal(buffer.Length, buffer.Resident());
        Placed.Equal(512, rig.Heap.GetSnapshot().SlowAccesses);
    }

    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_stray_read_brings_back_one_page_which_is_swept_out_again(bool withoutPageMap)
    {
        int opened = 0;
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Allocate(128).Filled();

        // smaps is the first file to be opened.
        rig.Refuse = call => withoutPageMap && call == nameof(Kernel.OpenRead) && opened++ > 0 ? Errno.AccessDenied : Errno.None;
        rig.Run(2);

        Volatile.Read(in buffer[64 * MiB]);
        Placed.Equal(PageBytes, buffer.Resident());

        rig.Run(2);
        Placed.Equal((0, 1), (buffer.Resident(), rig.Heap.GetSnapshot().SlowAccesses));
    }

    [SkippableFact]
    public void The_indexer_and_slicing_report_exact_addresses_for_one_burst_a_scan()
    {
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Allocate(16).Filled();
        rig.Run(0.1);

        buffer.AsSpan(3 * MiB, 100);
        for (int read = 0; read < 1000; read++)
        {
            buffer[(10 * MiB) + read]++;
        }

        rig.Run(0.2);
        Usage[] granules = rig.Heap.Core.Allocations.List()[0].Tracked!.Region.Usage.ToArray();
        Assert.Equal([0, 0, 0, 0, 0, (SamplingPlan.MinBurst - 1) / 2, 0, 0], granules.Select(granule => (int)granule.Samples));
        Assert.True(granules[1].Hotness > granules[0].Hotness);
        Assert.Equal(SamplingPlan.MinBurst, buffer.GetSnapshot().SampledAccesses);
        Assert.Throws<IndexOutOfRangeException>(() => buffer[buffer.Length]);
    }

    [SkippableTheory]
    [InlineData(nameof(Kernel.ReadAt), "smaps")]
    [InlineData(nameof(Advice.Cold), "MADV_COLD")]
    public void Without_accessed_bits_nothing_is_demoted_on_a_guess_and_the_snapshot_says_why(string refused, string cause)
    {
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Allocate(16).Filled();
        rig.Refuse = call => call == refused ? Errno.NotPermitted : Errno.None;

        rig.Run(3);

        Assert.Contains(cause, rig.Heap.GetSnapshot().EngineProblem);
        Placed.Equal(buffer.Length, buffer.Resident());
    }

    [SkippableFact]
    public void A_range_that_was_unmapped_under_a_scan_is_no_problem_of_the_engine()
    {
        using var rig = new Rig();
        rig.Allocate(16).Filled();
        rig.Refuse = call => call == nameof(Advice.Cold) ? Errno.NoMemory : Errno.None;

        rig.Run(1);

        Assert.Null(rig.Heap.GetSnapshot().EngineProblem);
    }

    [SkippableFact]
    public void Under_the_policy_none_nothing_moves_by_itself()
    {
        using var rig = new Rig(options => options.Policy = "none");
        TieredBuffer<byte> buffer = rig.Allocate(16).Filled();

        rig.Run(4);

        Placed.Equal(buffer.Length, buffer.Resident());
        Placed.Equal(buffer.Length, buffer.Demote());
    }

    [SkippableFact]
    public void An_exception_in_a_policy_is_reported_and_harms_nothing()
    {
        using var rig = new Rig(replace: services => services with { CreatePolicy = _ => new BrokenPolicy() });
        TieredBuffer<byte> buffer = rig.Allocate(16).Filled();

        rig.Run(1);

        Assert.Contains("broken", rig.Heap.GetSnapshot().EngineProblem);
        Assert.Equal(0, buffer.CountWrong());
    }

    [Fact]
    public void The_cpu_cap_allows_a_burst_and_then_its_share()
    {
        TokenBucket cap = new CpuCap().Tracking;
        TimeSpan start = TimeSpan.FromHours(1), later = start + TimeSpan.FromSeconds(4);

        cap.Charge(3, start);
        Assert.Equal(TimeSpan.Zero, cap.Pause(start));

        cap.Charge(1, later);
        Assert.Equal(6, cap.Pause(later).TotalSeconds, precision: 3);
    }

    [SkippableFact]
    public void An_engine_that_is_over_its_cap_on_moving_demotes_nothing_until_that_is_repaid()
    {
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Allocate(16).Filled();
        rig.Heap.Core.Engine!.Cpu.Moving.Charge(5 + (30 * CpuCap.MovingShare), TimeSpan.Zero);

        rig.Run(2.5);
        Placed.Equal(buffer.Length, buffer.Resident());
        Assert.Equal(buffer.Length, buffer.GetSnapshot().ColdBytes);

        rig.Run(1);
        Placed.Equal(0, buffer.Resident());
    }

    private sealed class BrokenPolicy : IPolicy
    {
        public TimeSpan Scan(PolicyContext context) => throw new InvalidOperationException("broken");

        public void Observe(PolicyContext context, Source source, ReadOnlySpan<Finding> findings) =>
            throw new InvalidOperationException("broken");
    }
}
