using System.Reflection;
using System.Runtime.InteropServices;

namespace Tierline.Scenarios;

/// <summary>Runs the library over <c>LargePages.c</c>, which refuses what a kernel with larger pages would.</summary>
internal static unsafe class LargePages
{
    public static void Run()
    {
        nint library = NativeLibrary.Load(Environment.GetEnvironmentVariable("PAGES_LIBRARY")!);
        NativeLibrary.SetDllImportResolver(typeof(Tiered).Assembly, (_, _, _) => library);
        typeof(Environment).GetField("s_systemPageSize", BindingFlags.NonPublic | BindingFlags.Static)!
            .SetValue(null, (int)*(long*)NativeLibrary.GetExport(library, "page_bytes"));

        using var manual = new TieredHeap(new TieringOptions { Policy = "none", ColdAfter = TimeSpan.FromDays(1) });
        using TieredBuffer<byte> buffer = manual.Allocate<byte>((8 * MiB) + 4104).Filled();
        Report.Value("demoted", buffer.Demote());
        Report.Value("slow", buffer.GetSnapshot().SlowBytes);
        Volatile.Read(in buffer[4 * MiB]);
        Report.Value("stray", buffer.GetSnapshot().FastBytes);
        Report.Value("prefetched", buffer.Prefetch(4097, 1));

        byte[] array = GC.AllocateArray<byte>((6 << 20) + 1, pinned: true);
        foreach (string policy in (string[])["adaptive", "pet", "memtis", "hotbox"])
        {
            using var heap = new TieredHeap(new TieringOptions { Policy = policy, FastBudget = 9 * MiB });
            using TrackedMemory tracked = heap.Track(array);
            using TieredBuffer<byte> skewed = heap.Allocate<byte>((12 * MiB) + 8).Filled();
            Workers.WaitUntil(() => skewed[0] + skewed[3 * MiB] >= 0 && skewed.GetSnapshot().SlowBytes > 0, pollMilliseconds: 5);
            using var modelled = new ModelledBuffer(heap);
            modelled.Apply(Operation.Allocate, (7 << 20) + policy.Length, 0);
            Array.ForEach(Enum.GetValues<Operation>()[1..], operation => modelled.Apply(operation, (7 << 20) + 4097, 4097));
            if (heap.GetSnapshot() is not { EngineProblem: null, Demotions: > 0 } || skewed.CountWrong() > 0)
            {
                throw new InvalidOperationException(heap.GetSnapshot().ToString());
            }
        }

        Report.Value("wrong", buffer.CountWrong());
        Report.Value("misaligned", *(long*)NativeLibrary.GetExport(library, "misaligned"));
    }
}
