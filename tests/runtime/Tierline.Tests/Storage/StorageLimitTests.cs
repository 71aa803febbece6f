using System.Reflection;
using System.Runtime.Loader;
using Microsoft.Win32.SafeHandles;
using Tierline.Platform;
using Tierline.Tiers;

namespace Tierline.Tests.Storage;

public sealed class StorageLimitTests
{
    [SkippableFact]
    public void Past_the_limit_memory_stays_in_dram_and_the_snapshot_says_why()
    {
        using var rig = new Rig(options => options.StorageLimit = 21 * MiB);
        long disk = NamelessDiskBytes();
        TieredBuffer<byte> first = rig.Allocate(64).Filled(), second = rig.Allocate(8).Filled();

        rig.Run(3);

        Assert.InRange(NamelessDiskBytes() - disk, 20 * MiB, 21 * MiB);
        Placed.Equal((44 * MiB, 20 * MiB, 8 * MiB), (first.Resident(), first.GetSnapshot().SlowBytes, second.Resident()));
        Assert.All(
            [first.GetSnapshot().Note, second.GetSnapshot().Note, rig.Heap.GetSnapshot().Tiers[^1].Problem],
            text => Assert.Contains("TIERLINE_STORAGE_LIMIT", text));
        (long, long) moved = (first.Demote(32 * MiB, 32 * MiB), first.Prefetch());
        Assert.Equal(0, first.CountWrong());
        Placed.Equal((0, 20 * MiB), moved);
        first.Discard(MiB, 63 * MiB);
        Assert.False(first.AsSpan(MiB, 63 << 20).ContainsAnyExcept((byte)0));
        Assert.Equal(0, first.Filled().CountWrong());

        first.Dispose();
        Placed.Equal(16 * MiB, rig.Allocate(16).Filled().Demote());
    }

    [SkippableFact]
    public void The_default_of_a_whole_process_leaves_a_sixth_of_the_disk_free()
    {
        using var rig = new Rig();
        StorageDirectory directory = rig.Heap.Core.Tiers.Storage!;
        Kernel.Real.DescribeFileSystem(directory.Path, out FileSystem disk);
        directory.Open(out SafeFileHandle? file);
        rig.Own(file!);
        rig.Refuse = call => call == "ReserveSpace" ? Errno.NotPermitted : default;

        directory.CapByDefault(memoryLimitBytes: GiB);

        // It would leave a seventh.
        string? refusal = directory.Reserve(file!, 0, Math.Max(1, disk.FreeBytes - (disk.TotalBytes / 7)));
        Assert.Matches("too little disk space .* unless TIERLINE_STORAGE_LIMIT is set", refusal);
    }

    [SkippableFact]
    public void The_limit_counts_the_files_of_another_copy_of_the_library()
    {
        using var rig = new Rig(options => options.StorageLimit = 20 * MiB);
        long disk = NamelessDiskBytes();
        var context = new AssemblyLoadContext("tool", isCollectible: true);
        Assembly copy = context.LoadFromAssemblyPath(typeof(Tiered).Assembly.Location);
        dynamic options = copy.CreateInstance(typeof(TieringOptions).FullName!)!;
        options.Tiers = "storage";
        using (dynamic heap = Activator.CreateInstance(copy.GetType(typeof(TieredHeap).FullName!)!, options))
        using (heap.Allocate<byte>(16 * MiB))
        {
            rig.Allocate(16);

            Assert.InRange(NamelessDiskBytes() - disk, 20 * MiB, 21 * MiB);
        }

        context.Unload();
    }

    [SkippableFact]
    public void A_buffer_grows_past_the_limit_in_dram()
    {
        using var rig = new Rig(options => options.StorageLimit = 12 * MiB);
        long disk = NamelessDiskBytes();
        GrowableTieredBuffer<byte> log = rig.Own(rig.Heap.AllocateGrowable<byte>(GiB));

        for (int chunk = 0; chunk < 40; chunk++)
        {
            log.GetSpan(1 << 20)[..(1 << 20)].Fill(7);
            log.Advance(1 << 20);
        }

        rig.Run(3);
        Assert.InRange(NamelessDiskBytes() - disk, 12 * MiB, 13 * MiB);
        long slow = log.GetSnapshot().SlowBytes;
        Assert.False(log.AsSpan(0, 40 << 20).ContainsAnyExcept((byte)7));
        Placed.Equal(12 * MiB, slow);
    }

    [SkippableFact]
    public void Memory_that_leaves_in_pauses_keeps_to_it_too()
    {
        using var rig = Rig.Pausing(options => options.StorageLimit = 10 * MiB);
        TieredBuffer<byte> buffer = rig.Allocate(32).Filled();

        long demoted = buffer.Demote();

        Assert.Equal(0, buffer.CountWrong());
        Assert.Contains("TIERLINE_STORAGE_LIMIT", buffer.GetSnapshot().Note);
        Placed.Equal(10 * MiB, demoted);
    }
}
