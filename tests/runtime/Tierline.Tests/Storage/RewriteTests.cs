using System.Runtime.InteropServices;
using Tierline.Engine;
using Tierline.Platform;

namespace Tierline.Tests.Storage;

[Trait("Suite", "Slow")]
public sealed unsafe partial class RewriteTests
{
    private const int Busy = 32 << 20, Allowance = 256 << 10;

    [SkippableTheory]
    [InlineData("adaptive")]
    [InlineData("pet")]
    [InlineData("none")]
    public void Memory_that_is_rewritten_beyond_the_allowance_stops_causing_disk_writes_and_names_the_way_out(string policy)
    {
        using var rig = new Rig(options => options.Policy = policy, WithSmallAllowance);
        TieredBuffer<byte> buffer = rig.Allocate(48).Filled(), quiet = rig.Allocate(8).Filled();
        Assert.InRange(BytesDirtiedByRewriting(buffer), Busy, 48 * MiB);

        rig.RunUntilState(() => buffer.GetSnapshot().DetachedBytes == Busy, Both, coldTimes: 6);

        Assert.InRange(BytesDirtiedByRewriting(buffer), 0, MiB / 4);
        Assert.Matches("32 MiB was rewritten constantly.*Set MaxPause", buffer.GetSnapshot().Note);
        Assert.Equal((0, 0), (buffer.CountWrong(), quiet.GetSnapshot().DetachedBytes));

        void Both()
        {
            Rewrite(buffer);
            Volatile.Write(ref quiet[0], quiet[0]);
        }
    }

    [SkippableTheory]
    [InlineData(6, 12, 0, 1)]
    [InlineData(16, 1.2, 12, 3)]
    public void Memory_that_is_rewritten_within_the_allowance_stays_file_backed_and_leaves(
        int mebibytes, double busyColdTimes, double idleColdTimes, int rounds)
    {
        using var rig = new Rig(replace: WithSmallAllowance);
        TieredBuffer<byte> buffer = rig.Allocate(10 + mebibytes).Filled();
        long written = DirtiedBytes();

        for (int round = 0; round < rounds; round++)
        {
            rig.Run(busyColdTimes, () => Rewrite(buffer));
            rig.Run(idleColdTimes);
        }

        double seconds = rounds * (busyColdTimes + idleColdTimes) * Rig.ColdAfter.TotalSeconds;

        // The search for scattered pages writes a granule back when it takes it apart, and when it joins it. The count
        // also takes in the file system's own pages, such as the inode's, whenever the kernel has just cleaned one.
        long dirtied = DirtiedBytes() - written;
        rig.RunUntil(() => buffer.Resident() == 0);
        Assert.Equal((0, 0), (buffer.GetSnapshot().DetachedBytes, buffer.CountWrong()));
        Placed.InRange(dirtied, 0, (Allowance * seconds) + (4 * mebibytes * MiB) + (16 * PageBytes));
    }

    [SkippableFact]
    public void Detached_memory_survives_moves_and_can_leave_dram_again_once_it_is_discarded()
    {
        using var rig = new Rig(replace: Rig.WithoutWriteAllowance);
        TieredBuffer<byte> buffer = rig.Allocate(18).Filled();
        rig.RunUntilState(() => buffer.GetSnapshot().DetachedBytes == 8 * MiB, () => Rewrite(buffer));
        buffer.AsSpan(10 * MiB, 8 << 20).Fill(9);

        buffer.Demote();
        buffer.Prefetch();
        rig.Run(6);
        (long, long) kept = (buffer.Resident(), buffer.GetSnapshot().FastBytes);
        Assert.False(buffer.AsSpan(10 * MiB, 8 << 20).ContainsAnyExcept((byte)9));
        Placed.Equal((8 * MiB, 8 * MiB), kept);

        buffer.Discard(10 * MiB, 8 * MiB);
        Assert.False(buffer.AsSpan(10 * MiB, 8 << 20).ContainsAnyExcept((byte)0));
        buffer.Filled().Demote();
        long resident = buffer.Resident();
        Assert.Equal((0, 0), (buffer.GetSnapshot().DetachedBytes, buffer.CountWrong()));
        Placed.Equal(0, resident);
    }

    [SkippableFact]
    public void A_log_that_grows_slowly_is_not_taken_for_rewriting()
    {
        using var rig = new Rig(replace: Rig.WithoutWriteAllowance);
        TieredBuffer<byte> log = rig.Allocate(8);
        long end = 0;

        rig.Run(12, () => log[end++] = 1);

        Assert.Equal(0, log.GetSnapshot().DetachedBytes);
    }

    [SkippableFact]
    public void Hot_memory_that_is_only_read_is_not_detached()
    {
        using var rig = new Rig(replace: Rig.WithoutWriteAllowance);
        TieredBuffer<byte> buffer = rig.Allocate(8).Filled();

        rig.Run(6, () => Pattern.Touch(buffer.AsSpan()));

        Assert.Equal(0, buffer.GetSnapshot().DetachedBytes);
    }

    [SkippableTheory]
    [InlineData(nameof(Kernel.Map))]
    [InlineData(nameof(Kernel.MoveMapping))]
    public void A_refused_remapping_leaves_the_old_mapping_whole(string refused)
    {
        using var rig = new Rig(replace: Rig.WithoutWriteAllowance);
        TieredBuffer<byte> buffer = rig.Allocate(32).Filled();
        rig.Refuse = call => call == refused ? Errno.NoMemory : Errno.None;

        rig.Run(6, () => Rewrite(buffer));
        buffer.Prefetch();

        long resident = buffer.Resident();
        Assert.Equal((0, 0), (buffer.GetSnapshot().DetachedBytes, buffer.CountWrong()));
        Placed.Equal(buffer.Length, resident);
    }

    private static HeapServices WithSmallAllowance(HeapServices services) => services with { WriteBytesPerSecond = Allowance };

    // Stores what is already there, from granule 5 on.
    private static void Rewrite(TieredBuffer<byte> buffer)
    {
        Span<byte> bytes = buffer.AsSpan();
        for (int offset = 10 << 20; offset < Math.Min(bytes.Length, (10 << 20) + Busy); offset += (int)PageBytes)
        {
            Volatile.Write(ref bytes[offset], bytes[offset]);
        }
    }

    private static long BytesDirtiedByRewriting(TieredBuffer<byte> buffer)
    {
        const int Synchronous = 4;
        Assert.Equal(0, Msync(buffer.Pointer, buffer.Length, Synchronous));
        long before = DirtiedBytes();
        Rewrite(buffer);
        return DirtiedBytes() - before;
    }

    [LibraryImport("libc", EntryPoint = "msync")]
    private static partial int Msync(void* address, long length, int flags);
}
