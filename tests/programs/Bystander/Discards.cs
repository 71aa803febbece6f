using System.Runtime.CompilerServices;
using static Bystander.Native;

namespace Bystander;

/// <summary>Owners that give pages back to the kernel.</summary>
internal static unsafe class Discards
{
    /// <summary>A pool on top of <c>malloc</c>, and one in a pinned array. It waits for a line of input first.</summary>
    public static void InsideMalloc()
    {
        const int Chunk = MiB / 2;
        byte[] array = GC.AllocateArray<byte>(25 * MiB, pinned: true);
        array.AsSpan().Fill(7);
        (nint Start, int Length)[] pools = [Disk.Filled(24), (((nint)Unsafe.AsPointer(ref array[0]) + Page) & -Page, 24 * MiB)];
        Console.WriteLine($"ready {Environment.ProcessId}");
        Disk.Await(pools);
        Console.WriteLine("cold");
        _ = Console.ReadLine();

        (string Name, Func<nint, long> Discard)[] ways =
        [
            ("pinvoke", at => Advise(at, Chunk, DontNeed)),
            ("syscall", at => Linux.Try("madvise", at, Chunk, DontNeed)),
            ("unrounded", at => Advise(at, Chunk - 1, DontNeed)),
            ("decommit", at => Linux.Try("mprotect", at, Chunk, 0) | Advise(at, Chunk, DontNeed) | Readable(at)
                | Linux.Try("mprotect", at, Chunk, Linux.ReadWrite)),
            ("free", at => Advise(at, Chunk, Free) | Clear(at)),
        ];
        for (int way = 0; way < ways.Length; way++)
        {
            nint[] chunks =
                [.. pools.SelectMany(pool => Enumerable.Range(0, 8).Select(n => pool.Start + (((6 * n) + way) * Chunk)))];
            Console.WriteLine($"{ways[way].Name}: {chunks.Count(at => ways[way].Discard(at) != 0)} refused, "
                + $"{chunks.Count(at => Bytes(at, Chunk).ContainsAnyExcept((byte)0))} not zero");
        }

        Console.WriteLine($"kept {pools.Sum(pool => Bytes(pool.Start, pool.Length).Count((byte)7)) / Chunk}");
        GC.KeepAlive(array);

        static long Clear(nint at)
        {
            Bytes(at, Chunk).Clear();
            return 0;
        }

        // A futex call reads a word, and says so if it cannot.
        static long Readable(nint at) => Linux.Try("futex", at, 128, 1) == -14 ? 0 : 1;
    }

    /// <summary>More discards, each in the middle of a mapping, than the process may have mappings to spare.</summary>
    public static void OfEveryOtherPage()
    {
        (nint start, int length) = Disk.Filled(64);
        Disk.Await((start, length));
        long refused = 0, wrong = 0;
        for (int at = 0; at < length; at += 2 * Page)
        {
            refused -= Advise(start + at, Page, DontNeed);
        }

        for (int at = 0; at < length; at += Page)
        {
            wrong += Page - Bytes(start + at, Page).Count((byte)(at / Page % 2 * 7));
        }

        Console.WriteLine($"refused {refused}, wrong {wrong}, few mappings {File.ReadLines("/proc/self/maps").Count() < 10_000}");
    }

    /// <summary>Holds a block of <c>malloc</c> and an array until its input ends, and then says which went to the disk.</summary>
    public static void Pool()
    {
        byte[] array = GC.AllocateArray<byte>(24 * MiB, pinned: true);
        array.AsSpan().Fill(7);
        (nint Start, int Length) native = Disk.Filled(24), managed = ((nint)Unsafe.AsPointer(ref array[0]), array.Length);
        Console.WriteLine($"ready {Environment.ProcessId}");
        while (Console.ReadLine() is not null)
        {
            Console.WriteLine($"{Disk.BytesOf(managed) / MiB} {Disk.BytesOf(native) / MiB}");
        }

        int kept = array.AsSpan().Count((byte)7) + Bytes(native.Start, native.Length).Count((byte)7);
        Console.WriteLine($"wrong {(48 * MiB) - kept}");
    }

    /// <summary>Under a high memory load the GC resets the gaps among large objects, which later ones then fill.</summary>
    public static void ByTheGc()
    {
        byte[]?[] arrays = [.. Enumerable.Range(0, 48).Select(_ => Make(1))];
        for (int round = 2; round <= 3; round++)
        {
            for (int index = 0; index < arrays.Length; index++)
            {
                arrays[index] = index % 8 == 0 ? arrays[index] : null;
            }

            GC.Collect();
            GC.Collect();
            arrays = [.. arrays.Select(array => array ?? Make((byte)round))];
            Disk.Await([.. arrays.Select(array => ((nint)Unsafe.AsPointer(ref array![0]), array.Length))]);
            Console.WriteLine(
                string.Join(' ', Enumerable.Range(0, 4).Select(n => arrays.Sum(each => each.AsSpan().Count((byte)n)))));
        }

        static byte[] Make(byte value)
        {
            byte[] array = new byte[MiB];
            array.AsSpan().Fill(array.AsSpan().ContainsAnyExcept((byte)0) ? (byte)0 : value);
            return array;
        }
    }
}
