using CsCheck;
using Tierline.Blocks;

namespace Tierline.Tests.Engine;

public sealed class LedgerTests
{
    private static readonly Cost[] Optional = [Cost.Pauses, Cost.Marking, Cost.Sampling];

    [Fact]
    public void All_causes_together_stay_within_the_slowdown_and_use_it() => Seeded.Check(
        Gen.Select(Gen.Double[0.001, 0.1], Gen.Double[1, 20].Array[3], Gen.Double[0, 0.85]), count: 50, drawn =>
        {
            (double slowdown, double[] milliseconds, double faultShare) = drawn;
            (var ledger, TimeSpan step, TimeSpan end) = (new Ledger { Slowdown = slowdown }, Seconds(0.01), Seconds(100));
            for (TimeSpan now = step; now <= end; now += step)
            {
                ledger.Charge(Cost.Faults, step * slowdown * faultShare, now);
                foreach (Cost cost in Optional.Where(cost => ledger.Affords(cost, now)))
                {
                    ledger.Charge(cost, TimeSpan.FromMilliseconds(milliseconds[(int)cost - 1]), now);
                }
            }

            // The last charge of each kind may still be owed.
            double owed = milliseconds.Sum() / 1000;
            Assert.InRange(new SlowdownSnapshot(ledger, end).Total.TotalSeconds, slowdown * 99, (slowdown * 101.1) + owed);
        });

    [Fact]
    public void A_storm_of_faults_holds_pauses_back_but_not_for_long()
    {
        var ledger = new Ledger { Slowdown = 0.01 };

        ledger.Charge(Cost.Faults, TimeSpan.FromMinutes(1), default);

        Assert.InRange(ledger.Wait(Cost.Pauses, default).TotalSeconds, 0.99, 1.01);
        Assert.Equal(TimeSpan.FromMinutes(1), ledger.Total(Cost.Faults));
    }

    [Fact]
    public void Marking_holds_no_pause_back_and_keeps_a_tenth_against_them()
    {
        var ledger = new Ledger { Slowdown = 0.01 };

        ledger.Charge(Cost.Marking, Seconds(0.02), default);
        Assert.Equal(TimeSpan.Zero, ledger.Wait(Cost.Pauses, default));
        ledger.Charge(Cost.Pauses, Seconds(1), default);

        Assert.Equal((false, true), (ledger.Affords(Cost.Marking, Seconds(9)), ledger.Affords(Cost.Marking, Seconds(11))));
    }

    [SkippableFact]
    public void Only_pages_that_were_there_at_the_clear_are_charged_for_marking()
    {
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Allocate(64);
        rig.Run(0.3);

        buffer.Filled();
        rig.Run(0.3);
        Assert.Equal(TimeSpan.Zero, rig.Heap.GetSnapshot().Slowdown.Marking);
        buffer.Filled();
        rig.Run(0.3);

        Placed.True(rig.Heap.GetSnapshot().Slowdown.Marking > TimeSpan.Zero);
    }

    private static TimeSpan Seconds(double seconds) => TimeSpan.FromSeconds(seconds);
}
