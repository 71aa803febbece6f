using System.Text;
using CsCheck;
using Tierline.Platform;
using Tierline.Tiers;

namespace Tierline.Tests;

public sealed class GarbledTreeTests
{
    private const int Rounds = 100;

    private static readonly Gen<byte[]> Noise = Gen.OneOf(
        Gen.Byte.Array[0, 40],
        Gen.OneOfConst("0", "1", "3", "-", ",", " ", "\n", "\0", "/", "..", @"\000", ":", " kB", "max", "9223372036854775807")
            .Array[0, 6].Select(parts => Encoding.ASCII.GetBytes(string.Concat(parts))));

    private static readonly Gen<Damage[]> Damages = Gen.Select(
        Gen.Int[0, 999], Gen.Int[0, 999], Gen.Int[0, 3], Noise, (file, at, kind, noise) => new Damage(file, at, kind, noise))
        .Array[1, 30];

    [Fact]
    public void A_damaged_sysfs_still_gives_a_consistent_topology()
    {
        using SysfsTree tree = SysfsTree.TwoSocketsWithCxl();
        UnderDamage(tree, () => Assert.All([tree.Discover(), tree.Discover(1, 2)], AssertConsistent));

        void AssertConsistent(Topology topology)
        {
            int[] all = [.. topology.FastNodes, .. topology.SlowLevels.SelectMany(level => level)];
            Assert.Distinct(all);
            Assert.Equal(topology.Problem is null, topology.SlowLevels.Count > 0 && topology.FastNodes.Count > 0);
            Assert.All(topology.SlowLevels, Assert.NotEmpty);
            foreach (int node in all)
            {
                Assert.InRange(node, 0, 3);
                Assert.Equal(all.Order(), topology.ByLocality(all, node).Order());
                NodeMemory memory = NodeMemory.Read(node, tree.Root) ?? default;
                Assert.InRange(memory.AvailableBytes, 0, memory.TotalBytes);
            }
        }
    }

    [Theory]
    [InlineData("0::/pod/app")]
    [InlineData("4:memory:/app")]
    public void Damaged_cgroup_files_still_give_a_positive_limit(string membership)
    {
        using var tree = new CgroupTree(membership, CgroupTree.MountV2(), CgroupTree.MountV1());
        tree.WriteV2($"{CgroupTree.V2}/pod", 512, used: 100);
        tree.WriteV1($"{CgroupTree.V1}/app", 512, used: 100);

        UnderDamage(tree, () => Assert.True(tree.Read() is { LimitBytes: > 0, UsedBytes: >= 0 }));
    }

    // Check.Sample seeds only its first case; drawing from one generator makes every round repeatable.
    private static void UnderDamage(FileTree tree, Action check)
    {
        string[] files = tree.Files;
        Dictionary<string, byte[]> intact = files.ToDictionary(file => file, File.ReadAllBytes);
        var random = new PCG(stream: 1, seed: 2024);
        for (int round = 0; round < Rounds; round++)
        {
            Damage[] damages = Damages.Generate(random, null, out _);
            string[] victims = [.. damages.Select(damage => files[damage.Index % files.Length])];
            foreach ((Damage damage, string file) in damages.Zip(victims))
            {
                damage.Apply(file, intact[file]);
            }

            check();
            Array.ForEach(victims, File.Delete);
            Array.ForEach([.. victims.Distinct()], file => File.WriteAllBytes(file, intact[file]));
        }
    }

    private sealed record Damage(int Index, int Offset, int Kind, byte[] Noise)
    {
        public void Apply(string file, byte[] intact)
        {
            int at = Offset % intact.Length;
            File.Delete(file);
            if (Kind > 0)
            {
                File.WriteAllBytes(file, Kind switch
                {
                    1 => Noise,
                    2 => intact[..at],
                    _ => [.. intact[..at], .. Noise, .. intact[at..]],
                });
            }
        }
    }
}
