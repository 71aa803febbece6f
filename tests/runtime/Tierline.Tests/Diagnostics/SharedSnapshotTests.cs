using CsCheck;
using Tierline.Diagnostics;

namespace Tierline.Tests.Diagnostics;

public sealed class SharedSnapshotTests
{
    private TimeSpan _now, _cpu;

    [Fact]
    public void However_often_it_is_asked_for_it_keeps_to_its_share_of_cpu_and_is_no_older_than_that_needs()
    {
        Seeded.Check(Gen.Select(Gen.Int[0, 100], Gen.Int[0, 700].Array[200]), 200, given =>
        {
            var cost = TimeSpan.FromMilliseconds(given.Item1);
            (_now, _cpu) = (default, default);
            TimeSpan takenAt = default;
            var shared = new SharedSnapshot(
                () =>
                {
                    (_cpu, takenAt) = (_cpu + cost, _now += cost);
                    return new TieringSnapshot();
                },
                () => _now,
                () => _cpu);
            foreach (int pause in given.Item2)
            {
                _now += TimeSpan.FromMilliseconds(pause);
                shared.Get();
                Assert.True(_cpu <= cost + (_now * 0.01));
                Assert.True(_now - takenAt <= Times.Max(TimeSpan.FromSeconds(1), cost * 100));
            }
        });
    }

    [Fact]
    public void A_costly_one_is_renewed_once_in_the_background_while_callers_get_the_last()
    {
        using var mayFinish = new SemaphoreSlim(1);
        int taken = 0;
        var shared = new SharedSnapshot(
            () =>
            {
                int number = Interlocked.Increment(ref taken);
                mayFinish.Wait(TimeSpan.FromMinutes(1));
                _cpu += TimeSpan.FromSeconds(2);
                return new TieringSnapshot { Demotions = number };
            },
            () => _now,
            () => _cpu);
        TieringSnapshot first = shared.Get();
        _now += TimeSpan.FromSeconds(200);

        Assert.All(Enumerable.Range(0, 10), _ => Assert.Same(first, shared.Get()));
        mayFinish.Release();

        Assert.True(SpinWait.SpinUntil(() => shared.Get().Demotions == 2, TimeSpan.FromMinutes(1)));
        Assert.Equal(2, taken);
    }
}
