using System.Runtime.InteropServices;

namespace Cluster.Tenants;

/// <summary>Source files of random vectors in a temporary folder. They are seeded, so every silo makes the same ones.</summary>
internal sealed class DemoTenants : IDisposable
{
    public const int Count = 20, Dimensions = 128;

    private DemoTenants()
    {
    }

    public string Folder { get; } = Directory.CreateTempSubdirectory("tierline-cluster-").FullName;

    public static string NameOf(int tenant) => $"tenant-{tenant:00}";

    public static DemoTenants Create(int vectorsEach, CancellationToken cancellation)
    {
        var demo = new DemoTenants();
        try
        {
            for (int tenant = 0; tenant < Count; tenant++)
            {
                cancellation.ThrowIfCancellationRequested();
                Write(Path.Join(demo.Folder, NameOf(tenant) + TenantFolder.Extension), vectorsEach, new Random(tenant));
            }

            return demo;
        }
        catch
        {
            demo.Dispose();
            throw;
        }
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);

    private static void Write(string path, int vectors, Random random)
    {
        using FileStream file = File.Create(path, bufferSize: 1 << 20);
        float[] row = new float[Dimensions + 1];
        row[0] = BitConverter.Int32BitsToSingle(Dimensions);
        for (int id = 0; id < vectors; id++)
        {
            foreach (ref float value in row.AsSpan(1))
            {
                value = random.NextSingle() * Dimensions;
            }

            file.Write(MemoryMarshal.AsBytes(row.AsSpan()));
        }
    }
}
