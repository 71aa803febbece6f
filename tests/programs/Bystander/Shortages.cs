using System.Runtime.CompilerServices;
using static Bystander.Native;

namespace Bystander;

/// <summary>Runs out of something for a while, as a program can and live. Then its memory must go to the disk again.</summary>
/// <remarks>While it is short of anything, it runs only code that it has run before.</remarks>
internal static unsafe class Shortages
{
    private const int Processes = 6, OpenFiles = 7;

    public static void Run(string what, bool isAtStart)
    {
        (nint Start, int Length) early = Disk.Filled(16);
        Disk.Await(isAtStart ? [] : [early]);
        (nint Start, int Length) late = Disk.Filled(16);
        Action<Action> whileShort = what switch
        {
            "heap" => OfHeap,
            "descriptors" => meanwhile => Limited(OpenFiles, meanwhile),
            "threads" => meanwhile => Limited(Processes, meanwhile),
            _ => OfMappings,
        };

        long refused = 0;
        int at = 0;
        Action discard = () => refused -= Advise(early.Start + (2 * Page * ++at), Page, DontNeed);
        discard();
        whileShort(discard);

        // It uses the assemblies that Tierline may have wanted meanwhile.
        using var socket = new System.Net.Sockets.Socket(System.Net.Sockets.SocketType.Dgram, default);
        int zeros = Bytes(early.Start, early.Length).Count((byte)0);
        Console.WriteLine($"refused {refused}, zeros {zeros == at * Page}");
        byte[] array = GC.AllocateArray<byte>(16 * MiB, pinned: true);
        array.AsSpan().Fill(7);

        // A survey that has met all those mappings took so long that the next one, which finds the array, is minutes away.
        Disk.Await(what == "mappings" ? [late] : [late, ((nint)Unsafe.AsPointer(ref array[0]), array.Length)]);
        Console.WriteLine($"kept {(array.AsSpan().Count((byte)7) + Bytes(late.Start, late.Length).Count((byte)7)) / MiB}");
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Hold(Action meanwhile, int turns)
    {
        for (int turn = 0; turn < turns; turn++)
        {
            meanwhile();
            Thread.Sleep(50);
        }
    }

    // It needs a hard limit on the heap.
    private static void OfHeap(Action meanwhile)
    {
        var held = new List<byte[]>(1 << 20);
        for (int round = 0; round < 2; round++, held.Clear())
        {
            Hold(Fill, turns: 20);
        }

        // The runtime skips the collection, and keeps its free regions committed, if another thread has just asked for one.
        while (GC.GetGCMemoryInfo().TotalCommittedBytes > 32 * MiB)
        {
            GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }

        void Fill()
        {
            meanwhile();
            for (int size = 1 << 16; size > 0; size >>= 4)
            {
                try
                {
                    while (held.Count < held.Capacity)
                    {
                        held.Add(new byte[size]);
                    }
                }
                catch (OutOfMemoryException)
                {
                }
            }
        }
    }

    private static void Limited(int resource, Action meanwhile)
    {
        long* limits = stackalloc long[4];
        Hold(meanwhile, turns: 1);
        Linux.Call("prlimit64", 0, resource, 0, (long)limits);
        (limits[2], limits[3]) = (1, limits[1]);
        Linux.Call("prlimit64", 0, resource, (long)(limits + 2));
        Hold(meanwhile, turns: 50);
        Linux.Call("prlimit64", 0, resource, (long)limits);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void OfMappings(Action meanwhile)
    {
        long bytes = (long.Parse(File.ReadAllText("/proc/sys/vm/max_map_count"), null) + 16) * Page;
        long start = Linux.Call("mmap", 0, bytes, 0, Linux.Private | Linux.Anonymous, -1), last = start + bytes - Page;
        Hold(meanwhile, turns: 1);
        _ = Linux.Try("mprotect", 1, 1, 1) | Linux.Try("munmap", 1, 1);
        for (long at = start + Page; at < last && Linux.Try("mprotect", at, Page, 1) == 0; at += 2 * Page)
        {
        }

        // One more can be made than can be split off.
        long more = Linux.Try("mmap", 0, Page, 1, Linux.Shared | Linux.Anonymous, -1);
        Hold(meanwhile, turns: 50);
        _ = Linux.Try("munmap", more, Page) | Linux.Try("munmap", start, bytes);
    }
}
