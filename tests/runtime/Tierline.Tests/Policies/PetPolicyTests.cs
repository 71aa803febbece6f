using Tierline.Blocks;
using Tierline.Policies.Pet;

namespace Tierline.Tests.Policies;

public sealed class PetPolicyTests
{
    [Fact]
    public void The_default_cold_time_gives_the_papers_intervals()
    {
        Assert.Equal(TimeSpan.FromSeconds(10), PetParameters.ScanInterval(World.ColdAfter));
        Assert.Equal(TimeSpan.FromMilliseconds(500), PetParameters.SamplingInterval(World.ColdAfter));
    }

    [Fact]
    public void The_papers_inputs_give_its_promotion_rate_and_thresholds()
    {
        double rate = PetParameters.PromotionRate(0.03, 0.10, TimeSpan.FromMicroseconds(8.3));

        Assert.InRange(rate, 360, 362);
        Assert.Equal(180, PetParameters.TotalThreshold(360, TimeSpan.FromMilliseconds(500)));
        Assert.Equal(45, PetParameters.BlockThreshold(180, blockGranules: 128, demotedGranules: 512));
    }

    [Fact]
    public void An_allocation_is_split_at_one_gibibyte() =>
        Assert.Equal(
            [512, 512, 256], new World(new PetPolicy(scalesBlocks: false), 1280).Blocks.Select(block => block.Run.Count));

    [Fact]
    public void An_idle_block_passes_through_each_phase_in_one_scan_interval()
    {
        var world = new World(new PetPolicy(scalesBlocks: false), 512);

        world.Run(9);
        Assert.Equal(BlockState.Normal, Assert.Single(world.Blocks).State);

        world.Run(2);
        Assert.Equal(Enumerable.Repeat((BlockState.Phase1, 64), 8), world.Blocks.Select(block => (block.State, block.Run.Count)));
        Assert.Empty(world.At(1));

        world.Run(10);
        Assert.All(world.Blocks, block => Assert.Equal(BlockState.Phase2, block.State));
        Assert.Equal(Enumerable.Repeat(6, 8), world.At(1).GroupBy(index => index / 64).Select(canaries => canaries.Count()));

        world.Run(10);
        Assert.Equal(BlockState.Demoted, Assert.Single(world.Blocks).State);
        Assert.Empty(world.At(0));
    }

    [Fact]
    public void A_hot_block_stays_normal_and_only_one_granule_of_it_is_watched()
    {
        var world = new World(new PetPolicy(scalesBlocks: false), 512);

        world.Run(100, () => world.Touch(0, 512));

        Assert.Equal((BlockState.Normal, 1), (Assert.Single(world.Blocks).State, world.Blocks[0].Watch.Count));
        Assert.Equal(0, world.Demoted);
    }

    [Fact]
    public void Phase1_ends_in_one_normal_block_unless_more_is_cold_than_accessed()
    {
        var world = new World(new PetPolicy(scalesBlocks: false), 512);
        world.Run(11);

        world.Run(10, () => world.Touch(0, 256));

        Assert.Equal(BlockState.Normal, Assert.Single(world.Blocks).State);
        Assert.Equal(0, world.Demoted);
    }

    [Fact]
    public void Phase2_splits_by_heat_merges_like_neighbours_and_returns_the_hot_canaries()
    {
        var world = new World(new PetPolicy(scalesBlocks: false), 512);
        world.Run(11);

        world.Run(20, () => world.Touch(128, 128));

        Assert.Equal(
            [(new Run(0, 128), BlockState.Demoted), (new Run(128, 128), BlockState.Normal),
                (new Run(256, 256), BlockState.Demoted)],
            world.Blocks.Select(block => (block.Run, block.State)));
        Assert.Equal(Enumerable.Range(128, 128), world.At(0));
    }

    [Theory]
    [InlineData(TierKind.Storage)]
    [InlineData(TierKind.Numa)]
    public void One_touch_of_a_canary_keeps_its_temporary_block_in_dram(TierKind kind)
    {
        var world = new World(new PetPolicy(scalesBlocks: false), 512, [kind == TierKind.Numa ? World.Node : Tier.Storage]);
        world.Run(22);

        world.Touch(world.At(1)[0], pages: 1);
        world.Run(9);

        Assert.Equal(Enumerable.Range(0, 64), world.At(0));
    }

    // At 1%, th_total is the 602.4 faults that the paper would allow in 500 ms, and th_block 150.6 for each of four blocks.
    [Theory]
    [InlineData(150, 0, 0)]
    [InlineData(151, 1, 512)]
    [InlineData(512, 90, 512)]
    [InlineData(512, 91, 1024)]
    public void A_block_is_promoted_past_th_block_and_any_accessed_block_at_th_total(int first, int second, int promoted)
    {
        var world = new World(new PetPolicy(scalesBlocks: false), 2048);
        world.Run(35);

        world.Touch(0, pages: first);
        world.Touch(512, pages: second);
        world.Run(1);

        Assert.Equal(Enumerable.Range(0, promoted), world.At(0));
    }

    [Fact]
    public void Fault_counts_start_again_in_each_counting_interval()
    {
        var world = new World(new PetPolicy(scalesBlocks: false), 2048);
        world.Run(35);

        world.Run(20, () => world.Touch(0, pages: 2));

        Assert.Equal(0, world.Promoted);
    }

    [Theory]
    [InlineData(TierKind.Storage)]
    [InlineData(TierKind.Numa)]
    public void Blocks_are_scaled_to_the_memory_so_a_hot_eighth_keeps_only_itself_and_stray_reads_bring_nothing_back(
        TierKind kind)
    {
        var world = new World(new PetPolicy(), 256, [kind == TierKind.Numa ? World.Node : Tier.Storage]);
        world.Run(35, () => world.Touch(64, 32));
        Assert.Equal(Enumerable.Range(64, 32), world.At(0));

        Enumerable.Range(0, 100).ToList().ForEach(stray => world.Touch(100 + stray, pages: 1));
        world.Run(5, () => world.Touch(64, 32));
        Assert.Equal(0, world.Promoted);

        world.Run(35, () => world.Touch(200, 32));
        Assert.Equal(Enumerable.Range(200, 32), world.At(0));
    }

    [Fact]
    public void A_block_on_a_node_is_promoted_by_the_accessed_bits_of_its_canaries()
    {
        var world = new World(new PetPolicy(scalesBlocks: false), 1024, [World.Node]);
        world.Run(35);

        world.Run(2, () => world.Touch(512, 512));

        Assert.Equal(Enumerable.Range(512, 512), world.At(0));
    }
}
