namespace Tierline.Tests.Diagnostics;

public sealed class LiveSettingsTests
{
    [SkippableFact]
    public void A_budget_can_be_set_lowered_and_lifted()
    {
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Allocate(32).Filled();

        rig.Heap.FastBudget = 64 * MiB;
        rig.Run(3);
        Placed.Equal(32 * MiB, buffer.Resident());

        rig.Heap.FastBudget = 16 * MiB;
        rig.Run(0.5);
        Assert.Equal(16 * MiB, rig.Heap.GetSnapshot().FastBudgetBytes);
        Placed.Equal(16 * MiB, buffer.Resident());

        // Without a budget, cold memory leaves even though it would fit.
        rig.Heap.FastBudget = null;
        rig.Run(4);
        long resident = buffer.Resident();
        Assert.Equal(0, buffer.CountWrong());
        Placed.Equal(0, resident);
    }

    [SkippableTheory]
    [InlineData(1, 0, true)]
    [InlineData(0, 1, false)]
    public void The_latest_slowdown_decides_whether_touches_bring_a_granule_back(double first, double then, bool isPromoted)
    {
        using var rig = new Rig(options => options.TolerableSlowdown = first);
        TieredBuffer<byte> buffer = rig.Allocate(8).Filled();
        rig.Run(3);
        Placed.Equal(0, buffer.Resident());

        rig.Heap.TolerableSlowdown = then;
        int page = 0;
        rig.Run(0.2, () => Volatile.Read(in buffer[page++ * 2 * PageBytes]));

        Placed.Equal(isPromoted, buffer.Resident() >= 2 * MiB);
    }

    [Theory]
    [InlineData(-0.01)]
    [InlineData(5)]
    [InlineData(double.NaN)]
    public void A_wrong_slowdown_is_refused_and_changes_nothing(double share)
    {
        using var heap = new TieredHeap(Rig.Options(("TIERLINE_TIERS", "none")));

        Assert.Contains("TolerableSlowdown", Assert.Throws<ArgumentException>(() => heap.TolerableSlowdown = share).Message);

        Assert.Equal(0.01, heap.TolerableSlowdown);
    }
}
