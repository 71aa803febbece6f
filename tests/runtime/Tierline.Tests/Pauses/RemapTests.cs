using System.Runtime.CompilerServices;
using Tierline.Platform;

namespace Tierline.Tests.Pauses;

[Trait("Suite", "Slow")]
public sealed unsafe class RemapTests
{
    private const int Bytes = 32 << 20;

    [SkippableFact]
    public void A_table_that_is_updated_and_then_idle_leaves_each_time_and_is_never_written_while_it_is_hot()
    {
        using var rig = Rig.Pausing();
        TieredBuffer<byte> table = rig.Allocate(32).Filled();
        for (int round = 0; round < 2; round++)
        {
            long written = DirtiedBytes();
            rig.Run(1, () => Rewrite(table));
            rig.RunUntilState(() => IsAnonymous(table) && NamelessDiskBytes() < MiB, () => Rewrite(table));
            Assert.InRange(DirtiedBytes() - written, 0, MiB);
            Assert.True(SystemSettings.ReadHugePagesNever() || SmapsBytes(table.Pointer, Bytes, "AnonHugePages") >= Bytes / 2);

            rig.RunUntil(() => table.Resident() == 0);
            Assert.Null(table.GetSnapshot().Note);
            Placed.Equal(Bytes, table.GetSnapshot().SlowBytes);
        }

        Assert.Equal(0, table.CountWrong());
    }

    [SkippableTheory]
    [InlineData("adaptive", null)]
    [InlineData("adaptive", 4)]
    [InlineData("pet", null)]
    [InlineData("memtis", 4)]
    public void A_tracked_array_leaves_while_collections_run_and_is_plain_memory_once_it_is_let_go(string policy, int? budget)
    {
        using var rig = Rig.Pausing(options => (options.Policy, options.FastBudget) = (policy, budget * MiB));
        byte[] array = GC.AllocateArray<byte>(Bytes, pinned: true);
        void* start = Unsafe.AsPointer(ref array[0]);
        Pattern.Fill(start, Bytes);
        TrackedMemory tracked = rig.Own(rig.Heap.Track(array));

        rig.RunUntil(() =>
        {
            GC.Collect();
            return Resident(start, Bytes) <= (budget * MiB ?? 0) + (4 * PageBytes);
        });
        (long slow, long resident) = (tracked.GetSnapshot().SlowBytes, Resident(start, Bytes));

        tracked.Dispose();
        Assert.True(MemoryMaps.Read(Kernel.Real)!.Overlapping(new((long)start, Bytes)).All(entry => entry.IsAnonymous));
        Assert.Equal(0, Pattern.CountWrong(start, Bytes));
        Placed.InRange(slow, Bytes - (5 * MiB), Bytes - resident);
        GC.KeepAlive(array);
    }

    [SkippableFact]
    public void A_file_backed_buffer_that_is_rewritten_gets_huge_pages_and_goes_back_to_its_file()
    {
        using var rig = Rig.Pausing(options => options.FastBudget = GiB);
        TieredBuffer<byte> table = rig.Allocate(32).Filled();

        rig.RunUntilState(() => IsAnonymous(table), () => Rewrite(table));
        Assert.Equal((Bytes, null), (table.GetSnapshot().DetachedBytes, table.GetSnapshot().Note));

        rig.Heap.FastBudget = null;
        rig.RunUntil(() => table.Resident() == 0);
        BufferSnapshot snapshot = table.GetSnapshot();
        Assert.Equal((0, 0), (snapshot.DetachedBytes, table.CountWrong()));
        Placed.Equal(Bytes, snapshot.SlowBytes);
    }

    [SkippableFact]
    public void A_stray_write_to_demoted_memory_leaves_again_and_only_its_page_is_written()
    {
        using var rig = Rig.Pausing();
        TieredBuffer<byte> table = rig.Allocate(32).Filled();
        table.Demote();
        long written = DirtiedBytes();

        table[5 * MiB]++;
        rig.RunUntil(() => table.Resident() == 0);

        Assert.InRange(DirtiedBytes() - written, PageBytes, MiB / 4);
        table[5 * MiB]--;
        Assert.Equal(0, table.CountWrong());
    }

    [SkippableFact]
    public void Pages_that_were_never_touched_are_neither_written_nor_claimed()
    {
        using var rig = Rig.Pausing();
        byte[] array = GC.AllocateUninitializedArray<byte>(256 << 20, pinned: true);
        TrackedMemory tracked = rig.Own(rig.Heap.Track(array));
        array.AsSpan(100 << 20, 1 << 20).Fill(1);
        long used = tracked.GetSnapshot().FastBytes;

        rig.RunUntil(() => tracked.GetSnapshot().FastBytes < MiB / 8);

        long slow = tracked.GetSnapshot().SlowBytes;
        Assert.Equal(1 << 20, array.AsSpan(100 << 20, 1 << 20).Count((byte)1));
        Placed.InRange(slow, MiB, used);
    }

    [SkippableFact]
    public void Demoted_memory_reads_as_zeros_after_a_discard_and_its_disk_space_is_back()
    {
        using var rig = Rig.Pausing();
        TieredBuffer<byte> table = rig.Allocate(32).Filled();
        Placed.Equal(Bytes, table.Demote());

        table.Discard(800..);

        Assert.InRange(NamelessDiskBytes(), 2 * MiB, 3 * MiB);
        Assert.Equal(0, Pattern.CountWrong(table.Pointer, 800));
        Assert.False(table.AsSpan()[800..].ContainsAnyExcept((byte)0));
    }

    [SkippableFact]
    public void A_buffer_that_grows_after_its_end_was_demoted_keeps_and_moves_all_of_it()
    {
        using var rig = Rig.Pausing();
        GrowableTieredBuffer<byte> log = rig.Own(rig.Heap.AllocateGrowable<byte>(GiB));
        for (int round = 1; round <= 3; round++)
        {
            log.GetSpan(5 << 20)[..(5 << 20)].Fill((byte)round);
            log.Advance(5 << 20);
            rig.RunUntil(() => log.GetSnapshot().FastBytes == 0);
        }

        Assert.All([1, 2, 3], round => Assert.Equal(5 << 20, log.AsSpan((round - 1) * 5 * MiB, 5 << 20).Count((byte)round)));
    }

    [SkippableFact]
    public void Without_MaxPause_no_helper_is_ever_started()
    {
        using var rig = new Rig();
        HashSet<string> calls = [];
        rig.Refuse = call =>
        {
            calls.Add(call);
            return Errno.None;
        };
        TieredBuffer<byte> table = rig.Allocate(32).Filled();
        TrackedMemory tracked = rig.Own(rig.Heap.Track(GC.AllocateArray<byte>(Bytes, pinned: true)));
        string? note = tracked.GetSnapshot().Note;

        rig.Run(4, () => table[0]++);

        Assert.Contains("MaxPause (TIERLINE_MAX_PAUSE) is not set", note);
        Assert.True(rig.Heap.GetSnapshot() is { CanPause: false, Pauses: 0 });
        Assert.Empty(calls.Intersect([nameof(Kernel.RunHelper), nameof(Kernel.RunTrial), nameof(Kernel.MakeExecutable)]));
    }

    [SkippableFact]
    public void The_engine_spends_no_more_on_pauses_than_the_tolerable_slowdown()
    {
        const double Slowdown = 0.00001;
        using var rig = Rig.Pausing(options => options.TolerableSlowdown = Slowdown);
        TieredBuffer<byte> table = rig.Allocate(256).Filled();

        rig.Run(3);

        // A slice is begun while there is credit, and then finished.
        TieringSnapshot snapshot = rig.Heap.GetSnapshot();
        Assert.InRange(snapshot.DemotedBytes, 2 * MiB, 64 * MiB);
        Assert.InRange(snapshot.LongestPause, TimeSpan.FromTicks(1), snapshot.TotalPauseTime);
        Assert.Contains($"pauses: {snapshot.Pauses},", snapshot.ToString());

        rig.Heap.TolerableSlowdown = 0.1;
        rig.RunUntil(() => table.Resident() == 0);
    }

    private static bool IsAnonymous(TieredBuffer<byte> buffer) =>
        MemoryMaps.Read(Kernel.Real)!.Overlapping(new((long)buffer.Pointer, buffer.Length)).All(entry => entry.IsAnonymous);

    private static void Rewrite(TieredBuffer<byte> buffer)
    {
        Span<byte> bytes = buffer.AsSpan();
        for (int offset = 0; offset < bytes.Length; offset += (int)PageBytes)
        {
            Volatile.Write(ref bytes[offset], bytes[offset]);
        }
    }
}
