using Tierline.Blocks;
using Tierline.Policies.AutoTiering;

namespace Tierline.Tests.Policies;

public sealed class AutoTieringTests
{
    private const int RemoteDram = 1, LocalSlow = 2, RemoteSlow = 3;

    private static readonly Tier[] FourNodes = [World.Node with { IsRemoteDram = true }, World.Node, World.Node];

    [Fact]
    public void Heat_is_the_scans_of_the_last_eight_that_saw_a_touch()
    {
        var world = new World(new AutoTieringPolicy(), 2) { Budget = 8 };
        world.Run(20, () => world.Touch(0));
        Assert.Equal((8, 0), (world.Region.Usage[0].Heat, world.Region.Usage[1].Heat));

        world.Run(4);

        Assert.InRange(world.Region.Usage[0].Heat, 4, 5);
    }

    [Fact]
    public void Demotion_in_the_background_keeps_a_reserve_and_goes_to_the_local_slow_node()
    {
        var world = new World(new AutoTieringPolicy(), 16, FourNodes) { Budget = 8 };

        world.Run(2, () => world.Touch(0, 4));

        Assert.Equal((7, 9), (world.At(0).Length, world.At(LocalSlow).Length));
    }

    [Fact]
    public void A_granule_displaces_only_one_that_is_less_often_accessed()
    {
        World world = Placed(isOpportunistic: true, 0, 0, LocalSlow, LocalSlow);
        world.Run(10, () => world.Touch(0));

        world.Run(20, () =>
        {
            world.Touch(0);
            world.Touch(2, 2);
        });

        Assert.Equal([0, LocalSlow, 0, LocalSlow], Levels(world));
    }

    [Fact]
    public void A_granule_from_the_other_sockets_dram_is_exchanged_with_its_victim()
    {
        World world = Placed(isOpportunistic: false, 0, 0, RemoteDram);

        world.Run(10, () => world.Touch(1, 2));

        Assert.Equal([RemoteDram, 0, 0], Levels(world));
    }

    [Fact]
    public void The_conservative_design_takes_the_next_best_node_with_room()
    {
        World world = Placed(isOpportunistic: false, 0, 0, RemoteSlow, RemoteSlow);
        world.Room[RemoteDram] = 1;

        world.Run(10, () => world.Touch(0, 4));

        Assert.Equal([0, 0, RemoteDram, LocalSlow], Levels(world));
    }

    private static int[] Levels(World world) => [.. world.Region.Granules.ToArray().Select(granule => (int)granule.Level)];

    // Local DRAM is full but for the reserve, and the other socket's is full.
    private static World Placed(bool isOpportunistic, params int[] levels)
    {
        var world = new World(
            new AutoTieringPolicy(isOpportunistic), levels.Length, FourNodes)
        { Budget = isOpportunistic ? 3 : 2 };
        world.Room[RemoteDram] = levels.Count(RemoteDram);
        for (int index = 0; index < levels.Length; index++)
        {
            world.Region.SetTarget(new Run(index, 1), levels[index]);
            world.Placements.Arrive(index, levels[index], default, World.PagesPerGranule);
        }

        return world;
    }
}
