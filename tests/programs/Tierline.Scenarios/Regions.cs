using Tierline.Buffers;
using Tierline.Management;
using Tierline.Management.Events;

namespace Tierline.Scenarios;

/// <summary>Asks the GC for its regions, in a process whose runtime the test has set up.</summary>
internal static class Regions
{
    public static void Find()
    {
        byte[][] large = [.. Enumerable.Range(0, 40).Select(_ => GC.AllocateUninitializedArray<byte>(9 << 20))];
        byte[] pinned = GC.AllocateUninitializedArray<byte>(5 << 20, pinned: true);

        // Survivors with gaps between them make the collection's events fill many blocks.
        object[] young = [.. Enumerable.Range(0, 100_000).Select(index => new object[] { new(), new byte[8] }[0])];
        using (DiagnosticPort port = DiagnosticPort.Connect())
        {
            Report.Value("port", port is not null);
        }

        List<GcRegion> regions = GcRegions.List();
        GC.KeepAlive(young);
        Report.Value("large", large.Count(array => GenerationOf(array) == GcRegion.LargeObjectHeap));
        Report.Value("pinned", GenerationOf(pinned) == GcRegion.PinnedHeap);

        int GenerationOf(byte[] array) =>
            regions.Single(each => each.Used.Contains(new AddressRange(PinnedHeap.AddressOf(array), array.Length))).Generation;
    }

    /// <summary>Waits while the test puts a socket of its own where the port would be.</summary>
    public static void FindBesideImpostor()
    {
        string started = File.ReadAllText("/proc/self/stat").Split(')')[^1].Trim().Split(' ')[19];
        Console.WriteLine(Path.Join(Path.GetTempPath(), $"dotnet-diagnostic-{Environment.ProcessId}-{started}-socket"));
        Console.ReadLine();
        Find();
    }

    /// <summary>The process ends while one thread asks, and another asks after the runtime's events have shut down.</summary>
    public static void AskWhileEnding()
    {
        using var asked = new ManualResetEventSlim();
        AppDomain.CurrentDomain.ProcessExit += (_, _) => Report.Value("late", GcRegions.List() is null);
        new Thread(() =>
        {
            for (_ = GcRegions.List(), asked.Set(); ;)
            {
                _ = GcRegions.List();
            }
        })
        { IsBackground = true }.Start();
        asked.Wait();
    }

    public static void TrackMany()
    {
        using var heap = new TieredHeap();
        byte[][] arrays = [.. Enumerable.Range(0, 50).Select(_ => GC.AllocateArray<byte>(256 << 10, pinned: true))];
        int collections = GC.CollectionCount(0);
        Array.ForEach(arrays, array => heap.Track(array).Dispose());
        Report.Value("collections", GC.CollectionCount(0) - collections);
    }
}
