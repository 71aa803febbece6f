using Tierline.Platform;

namespace Tierline.Tests.Engine;

[Trait("Suite", "Slow")]
public sealed class BudgetTests
{
    private MemoryReading _memory = new(GiB, 0, IsContainerLimit: true);

    [SkippableTheory]
    [InlineData("adaptive")]
    [InlineData("pet")]
    public void The_coldest_leaves_first_and_no_more_than_must(string policy)
    {
        using Rig rig = Create("80MiB", policy);
        TieredBuffer<byte> hot = rig.Allocate(32).Filled(), warm = rig.Allocate(32).Filled(), cold = rig.Allocate(16).Filled();
        rig.Run(1, () => Touch(hot, warm));
        rig.Run(1, () => Touch(hot));
        Placed.Equal(0, rig.Heap.GetSnapshot().Demotions);

        TieredBuffer<byte> extra = rig.Allocate(24).Filled();
        rig.Run(1, () => Touch(hot, extra));

        Placed.Equal((0, 24 * MiB, 32 * MiB, 24 * MiB), (cold.Resident(), warm.Resident(), hot.Resident(), extra.Resident()));
    }

    [SkippableFact]
    public void A_percentage_is_of_the_limit_and_follows_it()
    {
        using Rig rig = Create("6.25%");
        TieredBuffer<byte> buffer = rig.Allocate(96).Filled();
        rig.Run(1);
        Placed.Equal(64 * MiB, buffer.Resident());

        _memory = _memory with { LimitBytes = GiB / 2 };
        rig.Run(1);

        Placed.Equal(32 * MiB, buffer.Resident());
    }

    [SkippableFact]
    public void Buffers_that_cannot_move_count_and_untouched_memory_does_not()
    {
        using Rig rig = Create("64MiB");
        rig.Allocate(16, TierHint.AlwaysFast).Filled();
        rig.Allocate(500);
        TieredBuffer<byte> buffer = rig.Allocate(64).Filled();

        rig.Run(1);

        Placed.Equal(48 * MiB, buffer.Resident());
    }

    [SkippableFact]
    public void It_holds_even_when_everything_is_in_use()
    {
        using Rig rig = Create("16MiB");
        TieredBuffer<byte> buffer = rig.Allocate(32).Filled();

        rig.Run(2, () => Enumerable.Range(0, 16).ToList().ForEach(granule => Volatile.Read(in buffer[granule * 2 * MiB])));

        long resident = buffer.Resident();
        Assert.Equal(0, buffer.CountWrong());
        Placed.InRange(resident, 8 * MiB, 17 * MiB);
    }

    [SkippableFact]
    public void A_new_hot_range_takes_the_place_of_an_idle_one()
    {
        using Rig rig = Create("32MiB");
        TieredBuffer<byte> first = rig.Allocate(32).Filled(), second = rig.Allocate(32).Filled();
        rig.Run(1, () => Touch(first));
        Placed.Equal((32 * MiB, 0), (first.Resident(), second.Resident()));

        rig.Run(1, () => Touch(second));

        Placed.Equal((0, 32 * MiB), (first.Resident(), second.Resident()));
    }

    [SkippableTheory]
    [InlineData(0.7, false)]
    [InlineData(0.95, true)]
    public void Near_the_limit_memory_is_demoted_sooner(double used, bool leaves)
    {
        _memory = _memory with { UsedBytes = (long)(used * GiB) };
        using var rig = new Rig(replace: services => services with { ReadLimit = () => _memory });
        TieredBuffer<byte> buffer = rig.Allocate(16).Filled();

        rig.Run(0.4);

        Placed.Equal(leaves ? 0 : buffer.Length, buffer.Resident());
    }

    [SkippableFact]
    public void Nothing_is_detached_that_the_limit_could_not_hold()
    {
        _memory = _memory with { LimitBytes = 8 * MiB };
        using var rig = new Rig(replace: services => services with { ReadLimit = () => _memory });
        TieredBuffer<byte> buffer = rig.Allocate(8);

        rig.Run(5, () => buffer.AsSpan().Fill(1));

        Assert.Equal(0, buffer.GetSnapshot().DetachedBytes);
    }

    private static void Touch(params TieredBuffer<byte>[] buffers) =>
        Array.ForEach(buffers, buffer => Pattern.Touch(buffer.AsSpan()));

    private Rig Create(string budget, string policy = "adaptive") => new(
        options => (options.FastBudget, options.ColdAfter, options.Policy) =
            (MemoryBudget.Parse(budget), TimeSpan.FromHours(1), policy),
        services => services with { ReadLimit = () => _memory });
}
