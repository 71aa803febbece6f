using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using Tierline.Platform;

namespace Tierline.Tests.Pauses;

/// <summary>What the owner of some memory may do with it, before, during and after a pause.</summary>
[Trait("Suite", "Slow")]
public sealed unsafe class OwnerTests
{
    // More than one of glibc's arenas holds, so that each block has a mapping of its own.
    private const int Bytes = 66 << 20, DontNeed = 4, Free = 8;

    [SkippableTheory]
    [InlineData(1, true)]
    [InlineData(512, false)]
    public void What_is_written_after_the_file_was_is_carried_over_or_keeps_its_granule_in_dram(int pages, bool leaves)
    {
        using var rig = Rig.Pausing();
        TieredBuffer<byte> buffer = rig.Allocate(4).Filled();
        int written = (int)Math.Min(pages * PageBytes, 2 * MiB);
        JustBeforeThePause(rig, () => buffer.AsSpan(0, written).Fill(9));

        buffer.Demote();

        long resident = buffer.Resident();
        Assert.Equal(written, buffer.AsSpan(0, written).Count((byte)9));
        Placed.Equal(leaves ? PageBytes : 2 * MiB, resident);
    }

    [SkippableTheory]
    [InlineData("decommitted", false)]
    [InlineData("unmapped", false)]
    [InlineData("shared", false)]
    [InlineData("another file system's", false)]
    [InlineData("decommitted", true)]
    [InlineData("shared", true)]
    [InlineData("another file system's", true)]
    public void A_range_that_has_become_something_else_is_left_alone_and_its_file_space_is_given_back(
        string what, bool isOldKernel)
    {
        using var rig = Rig.Pausing();
        TieredBuffer<byte> buffer = rig.Allocate(4);
        buffer.AsSpan().Clear();
        long second = (long)buffer.Pointer + (2 * MiB);

        // The GC's large pages are such a file too.
        using var other = new SafeFileHandle((nint)Linux.Call("memfd_create", (long)Unsafe.AsPointer(ref buffer[0])), true);
        RandomAccess.SetLength(other, 2 * MiB);
        MapEntry replaced = default;
        JustBeforeThePause(rig, () =>
        {
            _ = what switch
            {
                "unmapped" => Linux.Call("munmap", second, 2 * MiB),
                "decommitted" => Map(0, Linux.Private | Linux.Anonymous, -1),
                "shared" => Map(Linux.ReadWrite, Linux.Shared | Linux.Anonymous, -1),
                _ => Map(Linux.ReadWrite, Linux.Private, other.DangerousGetHandle()),
            };
            replaced = MemoryMaps.Read(Kernel.Real)!.At(second);
        });

        Sandbox.OnOwnThread(() =>
        {
            const int NoSuchRequest = 25;
            Sandbox.Filter(Sandbox.Fail(NoSuchRequest), allThreads: false, isOldKernel ? [Linux.Number("ioctl")] : []);
            buffer.Demote();
        });

        MapEntry after = MemoryMaps.Read(Kernel.Real)!.At(second);
        Assert.Equal((replaced.Access, replaced.File), (after.Access, after.File));
        Assert.Equal(2 * MiB, NamelessDiskBytes() / MiB * MiB);
        Placed.Equal(0, buffer.Resident(0, 2 * MiB));

        long Map(int access, int flags, long file) => Linux.Call("mmap", second, 2 * MiB, access, flags | Linux.Fixed, file);
    }

    [SkippableFact]
    public void An_array_that_dies_on_storage_is_not_read_back_and_its_file_goes_when_the_gc_decommits_it()
    {
        using var rig = Rig.Pausing();
        FileIdentity file = Demote(rig);

        rig.RunUntilState(() =>
        {
            GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
            return rig.Heap.Core.Allocations.List() is []
                && !MemoryMaps.Read(Kernel.Real)!.Entries.Exists(entry => entry.File == file);
        });

        Assert.Equal((0, 0), (rig.Heap.GetSnapshot().PromotedBytes, NamelessDiskBytes()));
        Assert.False(GC.AllocateArray<byte>(Bytes, pinned: true).AsSpan().ContainsAnyExcept((byte)0));

        [MethodImpl(MethodImplOptions.NoInlining)]
        static FileIdentity Demote(Rig rig)
        {
            byte[] array = GC.AllocateArray<byte>(Bytes, pinned: true);
            array.AsSpan().Fill(1);
            TrackedMemory tracked = rig.Heap.Track(array);
            rig.RunUntil(() => tracked.GetSnapshot().FastBytes < MiB);
            FileIdentity file = MemoryMaps.Read(Kernel.Real)!.At((long)Unsafe.AsPointer(ref array[Bytes / 2])).File;
            GC.KeepAlive(array);
            return file;
        }
    }

    [SkippableFact]
    public void The_advice_by_which_the_gc_resets_memory_fails_on_storage_and_changes_nothing()
    {
        const int Invalid = 22;
        using var rig = Rig.Pausing();
        TieredBuffer<byte> buffer = rig.Allocate(4).Filled();
        buffer.Demote();

        Assert.Equal(-Invalid, Linux.Try("madvise", (long)buffer.Pointer, 4 * MiB, Free));

        long resident = buffer.Resident();
        Assert.Equal(0, buffer.CountWrong());
        Placed.Equal(0, resident);
    }

    [SkippableFact]
    public void Memory_of_an_unknown_allocator_stays_anonymous_and_so_is_zeroed_when_that_asks()
    {
        using var rig = Rig.Pausing();
        long start = Linux.Call("mmap", 0, Bytes, Linux.ReadWrite, Linux.Private | Linux.Anonymous, -1);
        Pattern.Fill((void*)start, Bytes);
        using (TrackedMemory tracked = rig.Heap.Track((nint)start, Bytes))
        {
            rig.Run(3);
            Linux.Call("madvise", start, Bytes, DontNeed);

            Assert.Contains("not known to come from the GC or from glibc's malloc", tracked.GetSnapshot().Note);
            Assert.False(new Span<byte>((void*)start, Bytes).ContainsAnyExcept((byte)0));
        }

        Linux.Call("munmap", start, Bytes);
    }

    [SkippableFact]
    public void Blocks_of_malloc_and_arrays_that_a_handle_pins_are_recognised()
    {
        Require.Linux();
        byte[] array = new byte[Bytes];
        byte* large = (byte*)NativeMemory.Alloc(Bytes), aligned = (byte*)NativeMemory.AlignedAlloc(Bytes, 2 << 20);
        byte* small = (byte*)NativeMemory.Alloc(50_000);
        fixed (byte* pinned = array)
        {
            Assert.All(
                [new((long)large, Bytes), new((long)large + 48, Bytes - 48), new((long)aligned, Bytes), new((long)small, 50_000),
                    new AddressRange((long)pinned, Bytes)],
                block => Assert.NotNull(Allocators.Recognise(Kernel.Real, block)));
        }

        Assert.Null(Allocators.Recognise(Kernel.Real, new AddressRange((long)large, 2 * Bytes)));
        NativeMemory.Free(large);
        NativeMemory.Free(small);
        NativeMemory.AlignedFree(aligned);
    }

    [SkippableFact]
    public void Realloc_of_a_block_on_storage_keeps_its_bytes_and_gives_room_that_can_be_used()
    {
        using var rig = Rig.Pausing();
        byte* block = (byte*)NativeMemory.Alloc(Bytes);
        Pattern.Fill(block, Bytes);
        TrackedMemory tracked = rig.Own(rig.Heap.Track((nint)block, Bytes));
        rig.RunUntil(() => tracked.GetSnapshot().FastBytes < MiB);

        block = (byte*)NativeMemory.Realloc(block, 2 * Bytes);
        new Span<byte>(block + Bytes, Bytes).Fill(1);
        rig.Run(2);

        Assert.Equal((0, Bytes), (Pattern.CountWrong(block, Bytes), new Span<byte>(block + Bytes, Bytes).Count((byte)1)));
        NativeMemory.Free(block);
    }

    [SkippableFact]
    public void A_block_that_is_no_longer_the_one_that_was_tracked_is_not_remapped()
    {
        using var rig = Rig.Pausing();
        long* block = (long*)NativeMemory.Alloc(Bytes);
        Pattern.Fill(block, Bytes);
        using (rig.Heap.Track((nint)block, Bytes))
        {
            block[-1] -= PageBytes;
            rig.Run(3);
            block[-1] += PageBytes;

            Assert.Equal((0, 0), (rig.Heap.GetSnapshot().DemotedBytes, NamelessDiskBytes() / MiB));
            rig.RunUntil(() => rig.Heap.GetSnapshot().SlowBytes > Bytes / 2);
        }

        NativeMemory.Free(block);
    }

    [SkippableFact]
    public void Locked_memory_stays()
    {
        using var rig = Rig.Pausing();
        TieredBuffer<byte> buffer = rig.Allocate(4).Filled();
        Linux.Call("mlock", (long)buffer.Pointer, PageBytes);

        Assert.Equal(0, buffer.Demote(0, 2 * MiB));

        Assert.Equal("it is locked in memory", buffer.GetSnapshot().Note);
    }

    [SkippableFact]
    public void A_child_of_fork_keeps_the_bytes_that_it_was_born_with_and_the_space_comes_back_when_it_ends()
    {
        const int Kill = 9;
        using var rig = Rig.Pausing();
        byte* block = (byte*)NativeMemory.Alloc(Bytes);
        Pattern.Fill(block, Bytes);
        TrackedMemory tracked = rig.Own(rig.Heap.Track((nint)block, Bytes));
        rig.RunUntil(() => tracked.GetSnapshot().SlowBytes > Bytes * 0.8, () => Volatile.Read(in block[Bytes / 2]));
        int child = Linux.Fork();
        try
        {
            new Span<byte>(block, Bytes).Fill(3);
            rig.Run(8);

            byte[] seen = new byte[Bytes];
            using SafeFileHandle memory = File.OpenHandle($"/proc/{child}/mem");
            Assert.Equal(Bytes, RandomAccess.Read(memory, seen, (long)block));
            fixed (byte* first = seen)
            {
                Assert.Equal(0, Pattern.CountWrong(first, Bytes));
            }

            Assert.Contains("a child of fork", tracked.GetSnapshot().Note);
        }
        finally
        {
            Linux.Call("kill", child, Kill);
            Linux.Call("wait4", child, 0, Linux.AnyChild);
        }

        rig.RunUntil(() => tracked.GetSnapshot().FastBytes < MiB, coldTimes: 60);
        Assert.Equal(Bytes, new Span<byte>(block, Bytes).Count((byte)3));
        tracked.Dispose();
        NativeMemory.Free(block);
    }

    /// <summary>Acts once, when the file has been written and the next helper is about to start.</summary>
    internal static void JustBeforeThePause(Rig rig, Action action)
    {
        bool isWritten = false;
        rig.Refuse = call =>
        {
            isWritten |= call == nameof(Kernel.Flush);
            if (isWritten && call == nameof(Kernel.RunHelper))
            {
                rig.Refuse = _ => Errno.None;
                action();
            }

            return Errno.None;
        };
    }
}
