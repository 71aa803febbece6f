using System.Runtime.InteropServices;

namespace Tierline.Scenarios;

/// <summary>A managed process with hot and cold memory of each kind, whose own code then allocates nothing.</summary>
internal static unsafe class Steady
{
    private const int Bytes = 24 << 20, HotBytes = 4 << 20, QuietColdTimes = 30, MostWindows = 60;

    private static readonly TimeSpan ColdAfter = TimeSpan.FromMilliseconds(100);

    public static void Run()
    {
        byte[] array = new byte[Bytes];
        object[] references = new object[1 << 20];
        byte* block = (byte*)NativeMemory.Alloc(Bytes);
        Array.Fill(references, "");
        array.AsSpan().Fill(7);
        NativeMemory.Fill(block, Bytes, 7);
        GC.Collect();

        int exceptions = 0, collections = GC.CollectionCount(2);
        AppDomain.CurrentDomain.FirstChanceException += (_, _) => Interlocked.Increment(ref exceptions);
        using ManagedProcess process =
            Tiered.ManageProcess(new TieringOptions { ColdAfter = ColdAfter, TolerableSlowdown = 0.1 });
        (long allocated, TimeSpan engineTime) = (-1, default);
        for (int window = 0; window < MostWindows && allocated != 0; window++)
        {
            bool hasLeft = process.GetSnapshot().SlowBytes >= (2 * (Bytes - (2 * HotBytes))) + (7 * MiB);
            (long before, engineTime) = (GC.GetTotalAllocatedBytes(precise: true), process.Core.EngineCpuTime);
            for (int turn = 0; turn < QuietColdTimes * 10; turn++)
            {
                array.AsSpan(0, HotBytes).Fill(7);
                NativeMemory.Fill(block, HotBytes, 7);
                Thread.Sleep(ColdAfter / 10);
            }

            allocated = hasLeft ? GC.GetTotalAllocatedBytes(precise: true) - before : -1;
        }

        Report.Value("allocated", allocated);
        Report.Value("engineTicks", (process.Core.EngineCpuTime - engineTime).Ticks);
        Report.Value("exceptions", exceptions);
        Report.Value("collections", GC.CollectionCount(2) - collections);
        Report.Value("references", process.GetSnapshot().Sites.Single(site => site.Name == "arrays of references").SlowBytes);
        Console.WriteLine(process);
        GC.KeepAlive(references);
    }
}
