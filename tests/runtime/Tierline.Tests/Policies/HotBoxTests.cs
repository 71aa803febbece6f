using Tierline.Policies.HotBox;

namespace Tierline.Tests.Policies;

public sealed class HotBoxTests
{
    [Fact]
    public void A_page_goes_from_cold_to_warm_to_hot_and_only_it_is_promoted_at_its_next_access()
    {
        var policy = new HotBoxPolicy();
        var world = new World(policy, 2, [World.Node]) { Budget = 4 };
        world.Region.SetTarget(world.Region.All, 1);
        world.Run(3.5);

        for (int scans = 0; scans < 2; scans++)
        {
            Access();
            world.Run(1);
            Assert.False(world.Region.IsFast(700));
        }

        Access();
        Assert.Equal([700], Enumerable.Range(0, 1024).Where(world.Region.IsFast));

        void Access()
        {
            world.Touch(1);
            world.Sample(page: 700);
        }
    }

    [Fact]
    public void Dram_is_scanned_faster_while_it_has_too_few_cold_pages()
    {
        var policy = new HotBoxPolicy();
        var world = new World(policy, 8, [World.Node]) { Budget = 4, IsEnforced = false };

        world.Run(3, () => world.Touch(0, 8));
        Assert.Equal(8, policy.SpeedUp);

        world.Run(10);
        Assert.Equal(1, policy.SpeedUp);
    }

    [Fact]
    public void Migration_pauses_after_three_windows_without_effect_and_resumes_on_a_change()
    {
        var monitor = new UtilityMonitor();
        (double HitRatio, bool Migrated)[] windows =
            [(0.1, false), (0.1, false), (0.1, false), (0.3, true), (0.5, true), (0.51, true), (0.5, true), (0.52, false),
                (0.45, false)];

        Assert.Equal([false, false, false, false, false, false, true, true, false], windows.Select(window =>
        {
            monitor.EndWindow(window.HitRatio, window.Migrated);
            return monitor.IsPaused;
        }));
    }

    [Theory]
    [InlineData(new[] { 512, 0, 512, 0 }, 0)]
    [InlineData(new[] { 256, 256, 256, 256 }, 0.5)]
    [InlineData(new[] { 0, 0 }, 0)]
    public void Hotness_fragmentation_is_what_huge_pages_leave_out_of_dram(int[] accessed, double fragmentation) =>
        Assert.Equal(fragmentation, Fragmentation.Of(accessed, 512, fastPages: 1024));
}
