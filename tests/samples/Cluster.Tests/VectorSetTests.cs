using Cluster.Vectors;
using CsCheck;
using Tierline;

namespace Cluster.Tests;

public sealed class VectorSetTests : IDisposable
{
    private readonly Sources _sources = new();
    private readonly TieredHeap _heap = new(new TieringOptions { Tiers = "none" });

    public static TheoryData<byte[], string> Damaged => new()
    {
        { [], "it has 0 bytes" },
        { "1.5,2.5\n"u8.ToArray(), "must be converted first" },
        { [0, 0, 0, 1, 0x3F, 0x80, 0, 0], "big-endian" },
        { Sources.Encode([[]]), "starts with 0" },
        { Sources.Encode(new float[4097]), "starts with 4097" },
        { Sources.Encode([1, 2], [3]), "ends 8 bytes into vector 1" },
        { Sources.Encode([1], [2, 3, 4]), "vector 1 has 3 dimensions, and the first has 1" },
        { Sources.Encode([1, 2], [3, float.NaN]), "vector 1 has NaN at index 1" },
        { Sources.Encode([-1e16f, 2]), "vector 0 has -1E+16 at index 0" },
    };

    [Fact]
    public void A_search_agrees_with_brute_force() =>
        Seeded.Check(Gen.Select(Gen.Int[0, 1 << 20], Gen.Int[1, 120], Gen.Int[1, 70], Gen.Int[1, 130]), 100, sizes =>
        {
            (int seed, int count, int dimensions, int k) = sizes;
            float[][] vectors = Sources.Vectors(seed, count, dimensions);
            float[] query = Sources.Vector(new Random(seed + 1), dimensions);
            using VectorSet set = Load(Sources.Encode(vectors));

            Sources.AssertNearest(vectors, query, k, set.Search(query, k));
        });

    [Fact]
    public void The_greatest_distance_within_the_limits_is_finite()
    {
        using VectorSet set = Load(Sources.Encode([.. Enumerable.Repeat(Limits.Magnitude, Limits.Dimensions)]));

        Assert.Equal(1.28e17, set.Search([.. Enumerable.Repeat(-Limits.Magnitude, Limits.Dimensions)], 1)[0].Distance, 1e14);
    }

    [Theory]
    [MemberData(nameof(Damaged))]
    public void A_damaged_file_is_refused_with_its_cause_and_leaves_no_buffer(byte[] bytes, string cause)
    {
        Assert.Contains(cause, Assert.Throws<InvalidDataException>(() => Load(bytes)).Message);
        Assert.Empty(_heap.GetSnapshot().Buffers);
    }

    [SkippableFact]
    public void A_file_past_the_limit_is_refused_unread()
    {
        // Elsewhere the file might not be sparse.
        Require.Linux();
        FileInfo file = _sources.Write("huge", Sources.Encode([1]));
        using (FileStream stream = file.OpenWrite())
        {
            stream.SetLength(Limits.FileBytes + 8);
        }

        Assert.Contains("8 GiB", Assert.Throws<InvalidDataException>(() => Fvecs.ReadDimensions(new(file.FullName))).Message);
    }

    [Fact]
    public void A_mangled_file_is_refused_or_gives_finite_distances()
    {
        byte[] clean = Sources.Encode(Sources.Vectors(1, count: 4, dimensions: 19));
        int refused = 0, loaded = 0;
        Seeded.Check(Gen.Select(Gen.Int[0, clean.Length - 1], Gen.Byte).Array[1, 6].Select(Gen.Int[0, 12]), 200, change =>
        {
            byte[] bytes = [.. clean];
            Array.ForEach(change.Item1, edit => bytes[edit.Item1] = edit.Item2);
            try
            {
                using VectorSet set = Load(change.Item2 < 4 ? bytes[..^(change.Item2 * 40)] : bytes);
                Assert.All(set.Search(new float[set.Dimensions], 10), found => Assert.True(float.IsFinite(found.Distance)));
                loaded++;
            }
            catch (InvalidDataException)
            {
                refused++;
            }
        });

        Assert.True(refused > 0 && loaded > 0, $"{refused} refused, {loaded} loaded");
    }

    public void Dispose()
    {
        _heap.Dispose();
        _sources.Dispose();
    }

    private VectorSet Load(byte[] bytes) => VectorSet.Load(_heap, "tenant", _sources.Write("tenant", bytes));
}
