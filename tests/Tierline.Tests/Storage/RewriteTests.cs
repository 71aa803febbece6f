using System.Runtime.InteropServices;
using Tierline.Platform;

namespace Tierline.Tests.Storage;

public sealed unsafe partial class RewriteTests
{
    [SkippableTheory]
    [InlineData("adaptive")]
    [InlineData("pet")]
    [InlineData("none")]
    public void Memory_that_is_rewritten_constantly_stops_causing_disk_writes(string policy)
    {
        using var rig = new Rig(options => options.Policy = policy);
        TieredBuffer<byte> buffer = rig.Allocate(32).Filled();
        Assert.InRange(BytesDirtiedByRewriting(buffer), 8 * MiB, 32 * MiB);

        rig.Run(3.5, () => Rewrite(buffer));

        Assert.InRange(BytesDirtiedByRewriting(buffer), 0, MiB / 4);
        Assert.Equal(8 * MiB, buffer.GetSnapshot().DetachedBytes);
        Assert.Contains("rewritten constantly", buffer.GetSnapshot().Note);
        Assert.Equal(0, buffer.CountWrong());
    }

    [SkippableFact]
    public void Detached_memory_survives_moves_and_can_leave_dram_again_once_it_is_discarded()
    {
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Allocate(32).Filled();
        rig.Run(3.5, () => Rewrite(buffer));
        buffer.AsSpan(10 * MiB, 8 << 20).Fill(9);

        buffer.Demote();
        buffer.Prefetch();
        rig.Run(6);
        Assert.Equal((8 * MiB, 8 * MiB), (buffer.Resident(), buffer.GetSnapshot().FastBytes));
        Assert.False(buffer.AsSpan(10 * MiB, 8 << 20).ContainsAnyExcept((byte)9));

        buffer.Discard(10 * MiB, 8 * MiB);
        Assert.False(buffer.AsSpan(10 * MiB, 8 << 20).ContainsAnyExcept((byte)0));
        buffer.Filled().Demote();
        Assert.Equal((0, 0), (buffer.Resident(), buffer.GetSnapshot().DetachedBytes));
        Assert.Equal(0, buffer.CountWrong());
    }

    [SkippableFact]
    public void A_log_that_grows_slowly_is_not_taken_for_rewriting()
    {
        using var rig = new Rig();
        TieredBuffer<byte> log = rig.Allocate(8);
        long end = 0;

        rig.Run(6, () => log[end++] = 1);

        Assert.Equal(0, log.GetSnapshot().DetachedBytes);
    }

    [SkippableFact]
    public void Hot_memory_that_is_only_read_is_not_detached()
    {
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Allocate(8).Filled();

        rig.Run(6, () => Pattern.Touch(buffer.AsSpan()));

        Assert.Equal(0, buffer.GetSnapshot().DetachedBytes);
    }

    [SkippableTheory]
    [InlineData(nameof(Kernel.Map))]
    [InlineData(nameof(Kernel.MoveMapping))]
    public void A_refused_remapping_leaves_the_old_mapping_whole(string refused)
    {
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Allocate(32).Filled();
        rig.Refuse = call => call == refused ? Errno.NoMemory : Errno.None;

        rig.Run(3.5, () => Rewrite(buffer));
        buffer.Prefetch();

        Assert.Equal((0, buffer.Length), (buffer.GetSnapshot().DetachedBytes, buffer.Resident()));
        Assert.Equal(0, buffer.CountWrong());
    }

    // Stores what is already there, in granules 5 to 8.
    private static void Rewrite(TieredBuffer<byte> buffer)
    {
        for (long offset = 10 * MiB; offset < 18 * MiB; offset += PageBytes)
        {
            Volatile.Write(ref buffer[offset], buffer[offset]);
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
