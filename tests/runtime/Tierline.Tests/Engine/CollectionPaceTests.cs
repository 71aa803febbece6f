using CsCheck;
using Tierline.Blocks;
using Tierline.Management;

namespace Tierline.Tests.Engine;

public sealed class CollectionPaceTests
{
    private readonly Ledger _ledger = new() { Slowdown = 0.01 };
    private readonly CollectionPace _pace;
    private TimeSpan _now;
    private int _collections;

    public CollectionPaceTests() => _pace = new CollectionPace(_ledger);

    [Fact]
    public void Collections_that_the_slowdown_pays_for_never_keep_the_heap_in()
    {
        for (int round = 0; round < 100; round++)
        {
            Collect(afterSeconds: 100, costSeconds: 0.9);
            Assert.False(_pace.IsTooFrequent);
        }
    }

    [Fact]
    public void The_collections_of_a_program_that_is_loading_are_soon_forgotten()
    {
        Array.ForEach(new int[8], _ => Collect(afterSeconds: 0.5, costSeconds: 0));
        Assert.True(_pace.IsTooFrequent);

        Pass(5);

        Assert.False(_pace.IsTooFrequent);
    }

    [Fact]
    public void Three_in_a_row_are_borne_and_a_fourth_is_not_until_one_is_repaid()
    {
        Array.ForEach(new int[3], _ => Collect(afterSeconds: 15, costSeconds: 1));
        Assert.False(_pace.IsTooFrequent);
        Collect(afterSeconds: 15, costSeconds: 1);
        Pass(100);
        Assert.True(_pace.IsTooFrequent);

        Pass(60);

        Assert.False(_pace.IsTooFrequent);
    }

    [Fact]
    public void Steady_collections_that_cannot_pay_are_not_tried_again()
    {
        Array.ForEach(new int[500], _ => Collect(afterSeconds: 20, costSeconds: 1));

        Assert.InRange(_ledger.Total(Cost.Collections).TotalSeconds, 4, 5);
        Assert.Equal(20, _pace.Gap.TotalSeconds, tolerance: 0.01);
    }

    [Fact]
    public void However_collections_come_they_take_no_more_than_the_slowdown_and_a_few_of_them() =>
        Gen.Select(Gen.Double[0.1, 200].Array[50, 100], Gen.Double[0.05, 5]).Sample(
            (gaps, cost) =>
            {
                var run = new CollectionPaceTests();
                Array.ForEach(gaps, gap => run.Collect(gap * gap / 200, cost));
                double spent = run._ledger.Total(Cost.Collections).TotalSeconds;
                Assert.InRange(spent, 0, (0.01 * run._now.TotalSeconds) + (4.5 * cost));
            },
            seed: "0000000000001",
            iter: 50);

    // A heap that is in DRAM costs a collection nothing.
    private void Collect(double afterSeconds, double costSeconds)
    {
        Pass(afterSeconds);
        _ledger.Charge(Cost.Collections, TimeSpan.FromSeconds(_pace.IsTooFrequent ? 0 : costSeconds), _now);
        _pace.Update(++_collections, _now);
    }

    private void Pass(double seconds)
    {
        for (TimeSpan end = _now + TimeSpan.FromSeconds(seconds); _now < end; _pace.Update(_collections, _now))
        {
            _now = Times.Min(end, _now + TimeSpan.FromSeconds(2));
        }
    }
}
