using Tierline.Policies.Adaptive;

namespace Tierline.Tests.Policies;

public sealed class HotSetShiftTests
{
    private readonly World _world = new(new AdaptivePolicy(), 256);

    public HotSetShiftTests() => _world.Run(150, () => _world.Touch(0, 32));

    [Fact]
    public void A_hot_set_that_was_replaced_leaves_long_before_the_cold_time()
    {
        _world.Run(10, () => _world.Touch(100, 32));

        Assert.DoesNotContain(_world.At(0), index => index < 32);
        Assert.Subset(_world.At(0).ToHashSet(), Enumerable.Range(100, 32).ToHashSet());
    }

    [Fact]
    public void A_hot_set_that_has_only_grown_stays()
    {
        _world.Run(20, () => Array.ForEach([0, 100], first => _world.Touch(first, 32)));

        Assert.Equal(Enumerable.Range(0, 32), _world.At(0)[..32]);
    }

    [Fact]
    public void A_scan_displaces_nothing_though_the_hot_set_waits_for_it()
    {
        int next = 40;
        _world.Run(20, () => _world.Touch(next++));

        Assert.Equal(Enumerable.Range(0, 32), _world.At(0)[..32]);
    }
}
