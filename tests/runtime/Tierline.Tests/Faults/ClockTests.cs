namespace Tierline.Tests.Faults;

[Trait("Suite", "Slow")]
public sealed class ClockTests
{
    public static TheoryData<string> Policies => ["adaptive", "pet", "memtis", "autotiering", "colloid", "hotbox"];

    [SkippableTheory]
    [MemberData(nameof(Policies))]
    public void After_ten_years_in_one_step_the_engine_goes_on_and_never_reads_the_date(string policy)
    {
        Jumping clock = null!;
        using var rig = new Rig(
            options => (options.Policy, options.FastBudget) = (policy, 4 * MiB),
            services => services with { Clock = clock = new Jumping(services.Clock) });
        TieredBuffer<byte> buffer = rig.Allocate(12).Filled();
        rig.Run(1, () => Pattern.Touch(buffer.AsSpan(0, 2 << 20)));

        clock.Jump = TimeSpan.FromDays(3650);
        buffer.Prefetch();
        rig.Run(2);

        Assert.Null(rig.Heap.GetSnapshot().EngineProblem);
        long resident = buffer.Resident();
        Assert.Equal(0, buffer.CountWrong());
        Placed.InRange(resident, 0, 4 * MiB);
    }

    [SkippableFact]
    public void A_process_that_idles_until_all_is_cold_and_then_bursts_gets_its_memory_back_and_keeps_it()
    {
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Allocate(16).Filled();
        rig.Run(6);
        Placed.Equal(0, buffer.Resident());

        int next = 0;
        rig.Run(2, () => Pattern.Touch(buffer.AsSpan(next++ % 8 * 2 * MiB, 2 << 20)));

        long resident = buffer.Resident();
        Assert.Equal(0, buffer.CountWrong());
        Assert.Null(rig.Heap.GetSnapshot().EngineProblem);
        Placed.Equal(16 * MiB, resident);
        Placed.True(rig.Heap.GetSnapshot() is { Promotions: > 0, DemotedBytes: 16 * MiB });
    }

    private sealed class Jumping(TimeProvider inner) : TimeProvider
    {
        public TimeSpan Jump { get; set; }

        public override long TimestampFrequency => TimeSpan.TicksPerSecond;

        public override long GetTimestamp() => (inner.GetElapsedTime(0) + Jump).Ticks;

        public override DateTimeOffset GetUtcNow() => throw new InvalidOperationException("The date can be set at any time.");
    }
}
