using Tierline.Blocks;
using Tierline.Policies.Adaptive;

namespace Tierline.Tests.Policies;

public sealed class AdaptivePolicyTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Borders_follow_the_heat_to_one_granule(bool smallPages)
    {
        var world = new World(new AdaptivePolicy(), 1024) { HasSmallPages = smallPages };

        world.Run(180, () =>
        {
            world.Touch(451, 129);
            world.Touch(1000);
        });

        Assert.Equal(Enumerable.Range(451, 129).Append(1000), world.At(0));
        Assert.InRange(world.Blocks.Length, 5, 7);
    }

    [Fact]
    public void Memory_in_use_is_searched_for_idle_pages_though_scans_are_a_cold_time_apart()
    {
        var world = new World(new AdaptivePolicy(), 4, watchesPages: true) { Rest = World.ColdAfter };

        world.Run(World.ColdAfter.TotalSeconds * 8, () => world.Touch(0, 4, pages: 1));

        Assert.Contains(world.Region.Watches.ToArray(), watch => watch.IsActive);
    }

    [Fact]
    public void With_no_tier_cold_memory_that_a_stray_touch_wakes_is_watched_by_pages()
    {
        var world = new World(new AdaptivePolicy(), 64, slowTiers: [], watchesPages: true);
        world.Run(World.ColdAfter.TotalSeconds * 2);

        world.Touch(16, 32, pages: 1);
        world.Run(World.ColdAfter.TotalSeconds / 2);

        Assert.All(world.Region.Watches[16..48].ToArray(), watch => Assert.True(watch.IsActive));
    }

    [Fact]
    public void Memory_leaves_soon_after_the_cold_time_and_not_before()
    {
        var world = new World(new AdaptivePolicy(), 64);

        world.Run(29.9);
        Assert.Equal(0, world.Demoted);

        world.Run(7);
        Assert.Equal(64, world.Demoted);
    }

    [Fact]
    public void Memory_that_starts_cold_does_not_wait_unless_it_is_used()
    {
        var world = new World(new AdaptivePolicy(), 64, startsCold: true);

        world.Run(3, () => world.Touch(0, 8));
        Assert.Equal(Enumerable.Range(0, 8), world.At(0));

        world.Run(40, () => world.Touch(0, 8));
        world.Run(25);
        Assert.Equal(Enumerable.Range(0, 8), world.At(0));
    }

    [Fact]
    public void A_block_that_stays_hot_is_looked_at_less_and_less_and_still_found_when_it_cools()
    {
        var world = new World(new AdaptivePolicy(), 512);
        world.Run(60, () => world.Touch(0, 512));
        long firstMinute = world.TouchesAfterClear;
        world.Run(540, () => world.Touch(0, 512));
        long before = world.TouchesAfterClear;

        world.Run(600, () => world.Touch(0, 512));
        Assert.InRange((world.TouchesAfterClear - before) / 10, 1, firstMinute / 5);

        world.Run(110);
        Assert.Empty(world.At(0));
    }

    [Fact]
    public void Hot_small_pages_are_sampled_and_not_cleared_whole()
    {
        var world = new World(new AdaptivePolicy(), 512) { HasSmallPages = true };
        world.Run(10, () => world.Touch(0, 512));
        long before = world.TouchesAfterClear;

        world.Run(600, () => world.Touch(0, 512));

        Assert.InRange(world.TouchesAfterClear - before, 1, 50);
    }

    [Fact]
    public void A_part_of_hot_small_pages_that_cools_is_found_by_samples()
    {
        var world = new World(new AdaptivePolicy(), 512) { HasSmallPages = true };
        world.Run(60, () => world.Touch(0, 512));

        world.Run(600, () => world.Touch(0, 256));

        Assert.Equal(Enumerable.Range(0, 256), world.At(0));
    }

    [Theory]
    [InlineData(100, 0)]
    [InlineData(0, 5)]
    public void Stray_touches_within_the_tolerable_slowdown_promote_nothing(int burst, int perStep)
    {
        World world = Demoted(896);
        var random = new Random(1);

        Stray(burst);
        world.Run(120, () => Stray(perStep));

        Assert.Equal(0, world.Promoted);

        void Stray(int count) => Enumerable.Range(0, count).ToList().ForEach(_ => world.Touch(random.Next(896), pages: 1));
    }

    [Fact]
    public void Thin_touches_that_stay_over_the_tolerable_slowdown_are_promoted()
    {
        World world = Demoted(8192);
        var random = new Random(1);

        world.Run(3, () => Enumerable.Range(0, 100).ToList().ForEach(_ => world.Touch(random.Next(8192), pages: 1)));

        Assert.InRange(world.Promoted, 1000, 3000);
    }

    [Fact]
    public void A_range_that_turns_hot_is_promoted_after_a_few_faults_a_granule_and_no_further()
    {
        World world = Demoted(1024);

        world.Run(0.1, () => world.Touch(300, 128, pages: 4));

        Assert.Equal(Enumerable.Range(300, 128), world.At(0));
    }

    [Theory]
    [InlineData(+1)]
    [InlineData(-1)]
    public void A_scan_is_read_ahead_of_in_its_own_direction(int direction)
    {
        World world = Demoted(1024);
        int position = 512, stalls = 0;

        while (Math.Abs(position - 512) < 400)
        {
            stalls++;
            world.Run(0.1, () => world.Touch(position));
            while (world.Region.Granules[position].Level == 0)
            {
                position += direction;
            }
        }

        Assert.InRange(stalls, 1, 16);
        Assert.InRange(world.Promoted, 400, 440);
    }

    [Fact]
    public void A_few_faults_at_the_end_of_what_was_read_ahead_go_on_with_it_and_elsewhere_promote_nothing()
    {
        World world = Demoted(1024);
        world.Run(0.1, () => world.Touch(100));
        int[] first = [.. world.At(0)];

        world.Run(0.1, () =>
        {
            world.Touch(first[^1] + 1, pages: 8);
            world.Touch(800, pages: 8);
        });

        Assert.InRange(world.Promoted, 2 * first.Length, 4 * first.Length);
        Assert.Equal(Enumerable.Range(100, (int)world.Promoted), world.At(0));
    }

    [Fact]
    public void Thrashing_suspends_demotion_and_calm_resumes_it()
    {
        var policy = new AdaptivePolicy();
        var world = new World(policy, 256);
        bool suspended = false;

        // Everything is needed again just after it has been demoted.
        for (int round = 0; round < 30; round++)
        {
            world.Run(50);
            world.Run(1, () => world.Touch(0, 256));
            suspended |= policy.IsThrashing;
        }

        Assert.True(suspended);
        Assert.Equal(2 * 256, world.Demoted);

        world.Run(300);
        Assert.False(policy.IsThrashing);
        Assert.Empty(world.At(0));
    }

    [Fact]
    public void While_it_is_suspended_even_memory_that_never_bounced_stays()
    {
        var policy = new AdaptivePolicy();
        var world = new World(policy, 256);
        for (int round = 0; round < 2; round++)
        {
            world.Run(50, () => world.Touch(200, 56));
            world.Run(1, () => world.Touch(0, 256));
        }

        world.Run(110);

        Assert.True(policy.IsThrashing);
        Assert.Empty(world.At(1));
    }

    [Theory]
    [InlineData(2)]
    [InlineData(4)]
    [InlineData(8)]
    public void A_sweep_every_few_cold_times_is_learnt_in_two_rounds_and_its_memory_leaves_when_it_ends(int coldTimes)
    {
        var world = new World(new AdaptivePolicy(), 64);
        for (int round = 0; round < 12; round++)
        {
            world.Run(coldTimes * World.ColdAfter.TotalSeconds);
            world.Run(0.1, () => world.Touch(0, 64));
        }

        Assert.Equal(2 * 64, world.Demoted);
        world.Run(((2 * coldTimes) + 3) * World.ColdAfter.TotalSeconds);
        Assert.Empty(world.At(0));
    }

    [Fact]
    public void Memory_that_is_used_while_it_waits_its_turn_stays_and_learns_the_period_too()
    {
        var world = new World(new AdaptivePolicy(), 64) { MayDemote = false };
        for (int round = 0; round < 8; round++)
        {
            world.Run(120);
            world.Run(0.1, () => world.Touch(0, 64));
            world.Run(10);
            world.MayDemote = round > 0;
        }

        Assert.Equal(0, world.Demoted);
    }

    [Fact]
    public void Nothing_leaves_while_the_ledger_owes_much_for_promotions_and_that_is_not_thrashing()
    {
        var policy = new AdaptivePolicy();
        var world = new World(policy, 64);
        world.Context.Ledger.Charge(Cost.Promotions, TimeSpan.FromSeconds(3), default);

        world.Run(150);
        Assert.Equal((false, 0), (policy.IsThrashing, world.Demoted));
        world.Run(60);
        Assert.Equal(64, world.Demoted);
    }

    [Fact]
    public void One_change_of_phase_is_not_thrashing()
    {
        var policy = new AdaptivePolicy();
        var world = new World(policy, 256);
        world.Run(40, () => world.Touch(0, 128));

        world.Run(60, () => world.Touch(128, 128));

        Assert.False(policy.IsThrashing);
        Assert.Equal(Enumerable.Range(128, 128), world.At(0));
    }

    [Fact]
    public void A_sampled_block_that_is_demoted_by_hand_is_watched_whole_on_its_node()
    {
        var world = new World(new AdaptivePolicy(), 64, [World.Node]) { HasSmallPages = true };
        world.Run(13, () => world.Touch(0, 64));
        Run sample = Assert.Single(world.Blocks).Watch;
        Assert.Equal(1, sample.Count);
        world.Region.SetTarget(world.Region.All, 1);
        int hot = (sample.First + 1) % 64;

        world.Run(40, () => world.Touch(hot));

        Assert.Equal([hot], world.At(0));
    }

    [Fact]
    public void With_a_budget_and_small_pages_a_new_hot_set_does_not_wait_for_the_next_affordable_look()
    {
        var world = new World(new AdaptivePolicy(), 1024) { HasSmallPages = true, Budget = 512 };
        world.Run(120, () => world.Touch(0, 512));

        world.Run(12, () => world.Touch(512, 512, pages: 8));

        Assert.InRange(world.At(0).Count(index => index >= 512), 400, 512);
    }

    private static World Demoted(int granules)
    {
        var world = new World(new AdaptivePolicy(), granules);
        world.Run(40);
        Assert.Empty(world.At(0));
        return world;
    }
}
