using CsCheck;
using Tierline.Policies;

namespace Tierline.Tests.Policies;

/// <summary>
/// <see cref="World"/> itself checks after every scan that blocks tile their region and watches lie inside them.
/// </summary>
public sealed class PolicyPropertyTests
{
    private const int Granules = 700;

    private static readonly Gen<(int First, int Count, int Seconds)[]> Phases =
        Gen.Select(Gen.Int[0, Granules - 101], Gen.Int[1, 100], Gen.Int[1, 45]).Array[1, 6];

    [Theory]
    [InlineData("adaptive")]
    [InlineData("pet")]
    public void Equal_observations_give_equal_decisions(string policy) => Seeded.Check(Phases, 15, phases =>
    {
        World first = Play(policy, phases), second = Play(policy, phases);

        Assert.Equal(first.Region.Granules.ToArray(), second.Region.Granules.ToArray());
        Assert.Equal(first.Region.Usage.ToArray(), second.Region.Usage.ToArray());
        Assert.Equal(first.Region.Watches.ToArray(), second.Region.Watches.ToArray());
    });

    [Theory]
    [InlineData("adaptive")]
    [InlineData("pet")]
    public void Whatever_came_before_idle_memory_ends_up_demoted(string policy) => Seeded.Check(Phases, 15, phases =>
    {
        World world = Play(policy, phases);

        world.Run(900);

        Assert.Empty(world.At(0));
    });

    [Fact]
    public void Adaptive_demotes_within_the_cold_time_only_in_exchange_for_a_promotion() => Seeded.Check(Phases, 30, phases =>
    {
        var world = new World(PolicyCatalog.Create("adaptive")!, Granules);
        var lastUsed = new TimeSpan[Granules];
        (byte[] levels, int early) = (new byte[Granules], 0);
        foreach ((int first, int count, int seconds) in phases)
        {
            world.Run(seconds, () =>
            {
                for (int index = 0; index < Granules; index++)
                {
                    byte level = world.Region.Granules[index].Level;
                    TimeSpan idle = world.Context.Now - lastUsed[index];
                    early += level > levels[index] && idle < World.ColdAfter ? 1 : 0;
                    Assert.True(early <= world.Promoted);
                    levels[index] = level;
                }

                world.Touch(first, count);
                lastUsed.AsSpan(first, count).Fill(world.Context.Now);
            });
        }
    });

    [Theory]
    [InlineData("adaptive")]
    [InlineData("pet")]
    public void Scattered_heat_takes_no_more_mappings_than_there_are(string policy)
    {
        var world = new World(PolicyCatalog.Create(policy)!, 4096) { Mappings = 200 };

        world.Run(300, () => Enumerable.Range(0, 100).ToList().ForEach(index => world.Touch(index * 40)));

        Assert.InRange(world.MostMappings, 20, 200);
        Assert.NotEqual(0, world.Demoted);
    }

    private static World Play(string policy, (int First, int Count, int Seconds)[] phases)
    {
        var world = new World(PolicyCatalog.Create(policy)!, Granules);
        foreach ((int first, int count, int seconds) in phases)
        {
            world.Run(seconds, () => world.Touch(first, count));
        }

        return world;
    }
}
