using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Tierline.Platform;

namespace Tierline.Tests.Memory;

public sealed unsafe class TrackTests
{
    private const int Bytes = 32 << 20;

    [SkippableFact]
    public void Where_no_tier_can_take_an_array_it_is_still_measured_and_says_so()
    {
        using var rig = new Rig();
        byte[] array = GC.AllocateArray<byte>(Bytes, pinned: true);
        array.AsSpan().Fill(1);
        TrackedMemory tracked = rig.Own(rig.Heap.Track(array, "table"));

        rig.Run(4, () => Pattern.Touch(array.AsSpan(0, 8 << 20)));

        BufferSnapshot snapshot = tracked.GetSnapshot();
        Assert.Equal(("table", Bytes, Bytes, 0), (snapshot.Name, snapshot.SizeBytes, snapshot.FastBytes, snapshot.SlowBytes));
        Assert.InRange(snapshot.ColdBytes, 20 * MiB, 24 * MiB);
        Assert.Contains("measured but not moved", snapshot.Note);
        Assert.False(array.AsSpan().ContainsAnyExcept((byte)1));
    }

    [Theory]
    [InlineData(100)]
    [InlineData(1 << 20)]
    [InlineData(Bytes)]
    public void An_array_that_is_not_pinned_is_refused_with_advice_even_beside_pinned_ones(int length)
    {
        using var heap = new TieredHeap(Rig.Options());
        byte[] pinned = GC.AllocateArray<byte>(2 * Bytes, pinned: true), movable = new byte[length], large = new byte[2 * Bytes];

        Assert.Contains("GC.AllocateArray<Byte>(length, pinned: true)",
            Assert.Throws<ArgumentException>(() => heap.Track(movable)).Message);
        heap.Track(pinned).Dispose();
        heap.Track(GC.AllocateArray<byte>(length, pinned: true)).Dispose();
        GC.KeepAlive(large);
    }

    [SkippableFact]
    public void Tracking_does_not_keep_an_array_alive_and_ends_with_it()
    {
        using var rig = new Rig();
        (WeakReference array, TrackedMemory tracked) = Track(rig.Heap);
        rig.Run(0.5);

        GC.Collect();
        rig.Run(0.5);

        Assert.False(array.IsAlive);
        Assert.Empty(rig.Heap.Core.Allocations.List());
        Assert.Throws<ObjectDisposedException>(tracked.GetSnapshot);

        [MethodImpl(MethodImplOptions.NoInlining)]
        static (WeakReference, TrackedMemory) Track(TieredHeap heap)
        {
            long[] array = GC.AllocateArray<long>(Bytes / 8, pinned: true);
            return (new WeakReference(array), heap.Track(array));
        }
    }

    [SkippableFact]
    public void A_native_range_gets_only_advice_and_has_no_mark_left_afterwards()
    {
        using var rig = new Rig();
        HashSet<string> calls = [];
        int marked = MarkedMappings();
        byte* memory = (byte*)NativeMemory.Alloc(Bytes);
        Pattern.Fill(memory, Bytes);
        rig.Refuse = call =>
        {
            calls.Add(call);
            return Errno.None;
        };

        using (TrackedMemory tracked = rig.Heap.Track((nint)memory, Bytes))
        {
            rig.Run(4, () => Volatile.Read(in memory[Bytes / 2]));

            // The hot page is not cold, and neither are the pages at the two ends, which are not watched.
            rig.RunUntilState(() => tracked.GetSnapshot().ColdBytes > 31 * MiB, () => Volatile.Read(in memory[Bytes / 2]));
            Assert.InRange(tracked.GetSnapshot().ColdBytes, 31 * MiB, Bytes - (3 * PageBytes));
            Assert.NotEqual(marked, MarkedMappings());
            Assert.Contains("already tracked", Assert.Throws<ArgumentException>(() => rig.Heap.Track((nint)memory + 100, 8 * MiB))
                .Message);
        }

        Assert.Equal((marked, 0), (MarkedMappings(), Pattern.CountWrong(memory, Bytes)));
        Assert.Subset(new HashSet<string> { "IsMapped", "Cold", "Random", "Normal", "OpenRead", "ReadAt", "QueryResident" },
            calls);
        NativeMemory.Free(memory);

        static int MarkedMappings() => File.ReadLines("/proc/self/smaps")
            .Count(line => line.StartsWith("VmFlags:", StringComparison.Ordinal)
                && line.Contains(" rr", StringComparison.Ordinal));
    }

    [SkippableTheory]
    [InlineData(0, 100)]
    [InlineData(4096, 1 << 20)]
    [InlineData(4096, long.MaxValue)]
    [InlineData(4096, -1)]
    public void A_range_that_is_not_mapped_is_refused(long address, long bytes)
    {
        using var rig = new Rig();

        Assert.ThrowsAny<ArgumentException>(() => rig.Heap.Track((nint)address, bytes));
    }
}
