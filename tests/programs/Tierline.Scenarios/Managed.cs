using System.Runtime;
using System.Runtime.InteropServices;

namespace Tierline.Scenarios;

/// <summary>Has its whole process managed, and reports what left DRAM and what must not have.</summary>
internal static unsafe class Managed
{
    private const int BlockBytes = 16 << 20, DoNotDump = 16, LockedBytes = 5 << 20;

    public static void Run()
    {
        byte*[] blocks = [Block(), Block(), Block()];
        byte* plain = blocks[0], secret = blocks[1], locked = blocks[2];
        Report.Value(
            "marked", Linux.Try("madvise", Page(secret), BlockBytes, DoNotDump) | Linux.Try("mlock", Page(locked), LockedBytes));
        byte[][] arrays = [.. Enumerable.Range(0, 256).Select(_ => new byte[128 << 10])];
        Array.ForEach(arrays, array => array.AsSpan().Fill(7));

        using ManagedProcess process =
            Tiered.ManageProcess(new TieringOptions { ColdAfter = TimeSpan.FromMilliseconds(300), TolerableSlowdown = 0.1 });
        Report.Value("same", ReferenceEquals(process, Tiered.ManageProcess()));
        Workers.WaitUntil(() => Resident(plain, BlockBytes) < MiB
            && Resident(locked + LockedBytes, BlockBytes - LockedBytes) < MiB
            && process.GetSnapshot().SlowBytes > 54 * MiB);
        Report.Value("slow", process.GetSnapshot().SlowBytes);
        Report.Value("secretFiled",
            SmapsBytes((void*)Page(secret), BlockBytes, "Size") - SmapsBytes((void*)Page(secret), BlockBytes, "Anonymous"));
        Report.Value("lockedResident", Resident(locked, LockedBytes));
        Console.WriteLine(process);

        long disk = NamelessDiskBytes();
        Report.Value("wrong", new Span<byte>(plain, BlockBytes).Count((byte)7) - BlockBytes);
        NativeMemory.Free(plain);
        Array.Clear(arrays);
        GCSettings.LargeObjectHeapCompactionMode = GCLargeObjectHeapCompactionMode.CompactOnce;
        GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        Workers.WaitUntil(() => disk - NamelessDiskBytes() >= 40 * MiB, seconds: 60);
        Report.Value("diskFreed", disk - NamelessDiskBytes());
    }

    private static long Page(byte* block) => (long)block / PageBytes * PageBytes;

    private static byte* Block()
    {
        byte* block = (byte*)NativeMemory.Alloc(BlockBytes);
        NativeMemory.Fill(block, BlockBytes, 7);
        return block;
    }
}
