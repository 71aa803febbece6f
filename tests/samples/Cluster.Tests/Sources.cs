using Cluster.Vectors;

namespace Cluster.Tests;

/// <summary>A scratch folder of source files, and a brute-force search that shares no code with the sample.</summary>
internal sealed class Sources : IDisposable
{
    public string Folder { get; } = Directory.CreateTempSubdirectory("cluster-").FullName;

    public static float[][] Vectors(int seed, int count, int dimensions)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, count).Select(_ => Vector(random, dimensions))];
    }

    // Small whole numbers: sums of their squares are exact in a float, so there is one right answer, ties included.
    public static float[] Vector(Random random, int dimensions) => random.GetItems<float>([-3, -2, -1, 0, 1, 2, 3], dimensions);

    public static byte[] Encode(params float[][] vectors)
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        foreach (float[] vector in vectors)
        {
            writer.Write(vector.Length);
            Array.ForEach(vector, writer.Write);
        }

        return bytes.ToArray();
    }

    public static void AssertNearest(float[][] vectors, float[] query, int k, Neighbour[] actual)
    {
        (double Squares, int Id)[] expected = [.. vectors.Select((vector, id) => (Squares(vector, query), id)).Order().Take(k)];

        Assert.Equal(expected.Select(pair => pair.Id), actual.Select(neighbour => neighbour.Id));
        Assert.All(actual, (neighbour, rank) => Assert.Equal(Math.Sqrt(expected[rank].Squares), neighbour.Distance, 1e-4));
    }

    public FileInfo Write(string tenant, byte[] bytes)
    {
        string path = Path.Combine(Folder, $"{tenant}.fvecs");
        File.WriteAllBytes(path, bytes);
        return new FileInfo(path);
    }

    public Dictionary<string, float[][]> WriteTenants(int tenants, int count, int dimensions) =>
        Enumerable.Range(0, tenants).ToDictionary(tenant => $"t{tenant}", tenant =>
        {
            float[][] vectors = Vectors(tenant, count, dimensions);
            Write($"t{tenant}", Encode(vectors));
            return vectors;
        });

    public void Dispose() => Directory.Delete(Folder, recursive: true);

    private static double Squares(float[] left, float[] right)
    {
        double sum = 0;
        for (int index = 0; index < left.Length; index++)
        {
            sum += (double)(left[index] - right[index]) * (left[index] - right[index]);
        }

        return sum;
    }
}
