using System.Runtime;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using static Bystander.Native;

namespace Bystander;

/// <summary>
/// Does random things to arrays and to blocks of <c>malloc</c>, and prints each result, error number and checksum. Nothing that
/// it prints depends on an address or on the time, so any two runs of one seed must print the same.
/// </summary>
internal sealed unsafe class Model(int seed)
{
    private const int Slots = 48;
    private static readonly int[] Sizes = [40_000, 140_000, 600_000, 1_100_000, 3_000_000, 4_100_000, 5_300_000];

    private readonly Random _random = new(seed);
    private readonly Slot[] _slots = [.. Enumerable.Range(0, Slots).Select(_ => new Slot())];
    private (int Id, (nint Start, int Length)[] Blocks)? _child;

    /// <summary>On standard error it says how many steps met memory that was on the disk.</summary>
    public void Run(int steps)
    {
        const int MmapThreshold = -3;
        _ = seed % 2 == 0 ? SetMallocOption(MmapThreshold, 128 << 10) : 0;
        Array.ForEach(_slots, slot => Replace(slot));
        while (Disk.IsExpected && Disk.BytesOf([.. _slots.Select(slot => slot.Block)]) < _slots.Sum(slot => slot.Length) / 2)
        {
            Thread.Sleep(100);
        }

        int onDisk = 0;
        for (int step = 0; step < steps; step++)
        {
            Thread.Sleep(Disk.IsExpected ? 15 : 0);
            int index = _random.Next(Slots);
            onDisk += Disk.IsExpected && Disk.BytesOf(_slots[index].Block) > 0 ? 1 : 0;
            Console.WriteLine($"{step} {index} {Act(_slots[index])} {Sum(Part(_slots[index], Page * 4)):x}");
        }

        Console.WriteLine($"{EndChild()} {string.Join(' ', _slots.Select(slot => $"{Sum(slot.Contents):x}"))}");
        Console.Error.WriteLine($"on disk {onDisk}");
    }

    private static ulong Sum(ReadOnlySpan<byte> bytes)
    {
        ulong sum = 0;
        foreach (ulong word in MemoryMarshal.Cast<byte, ulong>(bytes))
        {
            sum = (ulong.RotateLeft(sum, 1) ^ word) * 0x9E3779B97F4A7C15;
        }

        return sum;
    }

    // The pages that lie wholly in a part are advised, and its ends are cleared by hand.
    private static long Discard(Span<byte> part, Func<nint, long, long> advise)
    {
        nint start = (nint)Unsafe.AsPointer(ref part[0]), first = (start + Page - 1) & -Page, end = (start + part.Length) & -Page;
        part[..(int)(first - start)].Clear();
        part[(int)(end - start)..].Clear();
        return advise(first, end - first);
    }

    private string Act(Slot slot) => _random.Next(100) switch
    {
        < 14 => $"write {Write(Part(slot, 3 * Page))}",
        < 20 => $"rewrite {Write(Part(slot, slot.Length))}",
        < 28 => $"read {Sum(slot.Contents):x}",
        < 38 => $"replace {Replace(slot)}",
        < 54 when slot.Array is null => $"realloc {Reallocate(slot)}",
        < 84 when slot.IsFixed => Advice(slot, Part(slot, _random.Next(3) == 0 ? slot.Length : 16 * Page)),
        84 or 85 => $"trim {Trim(0) * 0}",
        86 or 87 => $"collect {Collect()}",
        88 or 89 => _child is null ? $"fork {Fork()}" : EndChild(),
        _ => _child is not null && _random.Next(4) == 0 ? EndChild() : "rest",
    };

    private string Advice(Slot slot, Span<byte> part)
    {
        int kind = _random.Next(8);
        long result = Discard(part, (start, length) => kind switch
        {
            0 or 1 => Advise(start, length, DontNeed),
            2 => Linux.Try("madvise", start, length, DontNeed),
            3 => Advise(start, length, DontNeedLocked),
            4 => Advise(start, length, Free),
            5 => Advise(start + 1, length, DontNeed),
            6 => Linux.Try("mlock", start, Page) + Advise(start, length, DontNeed) + Linux.Try("munlock", start, Page),
            _ => Linux.Try("mprotect", start, length, 1) + Advise(start, length, DontNeed)
                + Linux.Try("mprotect", start, length, Linux.ReadWrite),
        });

        // Which pages were advised depends on the address. So where they need not be zeros, it counts only that none is wrong.
        return $"advice {kind} {result} {(kind == 4 || result != 0 ? Write(part) : part.Count((byte)0))} {slot.Length}";
    }

    private Span<byte> Part(Slot slot, int most)
    {
        int length = Math.Min(slot.Length, _random.Next(3 * Page, Math.Max(3 * Page, most) + 1));
        return slot.Contents.Slice(_random.Next(slot.Length - length + 1), length);
    }

    private int Write(Span<byte> part)
    {
        long value = _random.NextInt64();
        part.Fill((byte)value);
        foreach (ref long word in MemoryMarshal.Cast<byte, long>(part))
        {
            word = value += 0x0101_0101_0101_0103;
        }

        return part.Length;
    }

    private string Replace(Slot slot)
    {
        NativeMemory.Free((void*)slot.Native);
        (int kind, slot.Length) = (_random.Next(6), Math.Max(4 * Page, Sizes[_random.Next(Sizes.Length)]));
        slot.Native = kind < 3 ? (nint)NativeMemory.AllocZeroed((nuint)slot.Length) : kind == 3 ? Aligned(slot.Length) : 0;
        (slot.Array, slot.IsFixed) = (kind < 4 ? null : GC.AllocateArray<byte>(slot.Length, pinned: kind == 4), kind <= 4);
        return $"{kind} {kind == 3 || !slot.Contents.ContainsAnyExcept((byte)0)} {Write(slot.Contents)}";
    }

    private string Reallocate(Slot slot)
    {
        int length = Math.Max(4 * Page, Sizes[_random.Next(Sizes.Length)]), kept = Math.Min(length, slot.Length);
        (slot.Native, slot.Length) = (Realloc(slot.Native, length), length);
        return $"{Marshal.GetLastPInvokeError()} {Sum(slot.Contents[..kept]):x} {Write(slot.Contents[kept..])}";
    }

    private int Collect()
    {
        int kind = _random.Next(4);
        GCSettings.LargeObjectHeapCompactionMode =
            kind == 1 ? GCLargeObjectHeapCompactionMode.CompactOnce : GCLargeObjectHeapCompactionMode.Default;
        GCCollectionMode mode = kind == 0 ? GCCollectionMode.Aggressive : GCCollectionMode.Forced;
        GC.Collect(2, mode, blocking: kind < 3, compacting: kind < 2);
        return kind;
    }

    // The child only sleeps. What it must still have is read from it later.
    private long Fork()
    {
        Slot wiped = _slots[_random.Next(Slots)];
        bool wipes = _random.Next(3) == 0 && wiped.Array is null;
        long result = wipes ? Discard(wiped.Contents, (start, length) => Advise(start, length, WipeOnFork)) : 0;
        _child = (Linux.Fork(), [.. _slots.Where(slot => slot.IsFixed).Select(slot => slot.Block)]);
        return wipes
            ? result + Discard(wiped.Contents, (start, length) => Advise(start, length, KeepOnFork)) + Write(wiped.Contents)
            : 0;
    }

    private string EndChild()
    {
        const int Kill = 9;
        if (_child is not var (id, blocks))
        {
            return "no child";
        }

        using SafeFileHandle memory = File.OpenHandle($"/proc/{id}/mem");
        byte[] seen = new byte[blocks.Max(block => block.Length)];
        ulong sum = 0;
        foreach ((nint start, int length) in blocks)
        {
            sum = (sum * 31) + Sum(seen.AsSpan(0, RandomAccess.Read(memory, seen.AsSpan(0, length), start)));
        }

        Linux.Call("kill", id, Kill);
        Linux.Call("wait4", id, 0, Linux.AnyChild);
        _child = null;
        return $"child {sum:x}";
    }

    private sealed class Slot
    {
        public nint Native { get; set; }

        public byte[]? Array { get; set; }

        public int Length { get; set; }

        /// <summary>Whether the GC leaves it where it is.</summary>
        public bool IsFixed { get; set; }

        public Span<byte> Contents => Array ?? Bytes(Native, Length);

        public (nint Start, int Length) Block => ((nint)Unsafe.AsPointer(ref Contents[0]), Length);
    }
}
