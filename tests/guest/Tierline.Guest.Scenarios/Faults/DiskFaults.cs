using static Tierline.Guest.Scenarios.FaultsScenario;

namespace Tierline.Guest.Scenarios;

/// <summary>Faults of the storage directory and the disk beneath it.</summary>
internal static class DiskFaults
{
    public static void Directories()
    {
        using IDisposable mounts = Arrange(
            """
            mkdir /var/tmp/mounts; cd /var/tmp/mounts
            mkdir readOnly tmpfs overlay overlayOnTmpfs lower upper work
            mount -o bind readOnly readOnly; mount -o remount,bind,ro readOnly
            mount -t tmpfs tmpfs tmpfs; mkdir tmpfs/upper tmpfs/work
            mount -t overlay -o lowerdir=lower,upperdir=upper,workdir=work overlay overlay
            mount -t overlay -o lowerdir=lower,upperdir=tmpfs/upper,workdir=tmpfs/work overlay overlayOnTmpfs
            """,
            "cd /var/tmp/mounts; umount overlayOnTmpfs overlay tmpfs readOnly; rm -r /var/tmp/mounts");
        foreach (string name in (string[])["readOnly", "tmpfs", "overlay", "overlayOnTmpfs"])
        {
            string directory = $"/var/tmp/mounts/{name}";
            using Application application = On(directory, name);
            TieredBuffer<byte> buffer = application.Fill("data", 8);
            buffer.Demote();
            application.Say("evicted", Where.Of(buffer).Evicted);
            application.Say("slowBytes", buffer.GetSnapshot().SlowBytes);
            application.Say(
                "named", Refusal(() => new TieredHeap(new() { Tiers = "storage", StorageDirectory = directory }).Dispose()));
        }
    }

    public static unsafe void FullDisk()
    {
        using IDisposable disk = MountSmallDisk();
        using (Application application = On("/mnt", "fullAfter"))
        {
            using TieredBuffer<byte> untouched = application.Heap.Allocate<byte>(16 * MiB);
            using GrowableTieredBuffer<byte> growing = application.Heap.AllocateGrowable<byte>(GiB, "growing");
            growing.Resize(4 * MiB);
            using System.Buffers.MemoryHandle start = growing.Pin();
            Pattern.Fill(start.Pointer, growing.Length);
            Shell("""
                fallocate -l $(($(stat -f -c '%a * %S' /mnt) - 65536)) /mnt/filler
                ! cat /dev/zero >>/mnt/filler 2>/dev/null
                sync /mnt/filler
                """);
            application.Say("freeBytes", new DriveInfo("/mnt").AvailableFreeSpace);

            // Writing every other page splits the file's extents, for which the file system needs blocks of its own.
            for (long at = 0; at < untouched.Length; at += 2 * PageBytes)
            {
                untouched[at] = 1;
            }

            untouched.Demote();
            untouched.Discard(0, 8 * MiB);
            application.Say("discarded", !untouched.AsSpan(0, 8 << 20).ContainsAnyExcept((byte)0));
            untouched.Prefetch();
            untouched.Filled().Demote();
            application.Say("evicted", Where.Of(untouched).Evicted);
            application.Say("growth", Refusal(() => growing.Resize(32 * MiB)));
            untouched.Prefetch();
            application.Say("changed", untouched.CountWrong() + Pattern.CountWrong(start.Pointer, growing.Length));
            application.Say("healthAfterGrowth", application.Health());
            application.Fill("late", 8).Demote();
            using Application second = On("/mnt", "fullBefore");
            second.Fill("data", 8).Demote();
        }
    }

    /// <summary>A thin volume runs out of space beneath its file system, so that writes to reserved blocks fail.</summary>
    public static void ThinDisk()
    {
        using IDisposable disk = MountSmallDisk();
        using Application application = On("/mnt", "thin");
        TieredBuffer<byte> demoted = application.Fill("demoted", 8), dirty = application.Fill("dirty", 8);
        demoted.Demote();
        Shell("echo 4K >/sys/block/zram1/mem_limit");
        dirty.Filled().Demote();
        application.Say("evicted", Where.Of(dirty).Evicted);

        // As the kernel would when short of memory.
        Platform.Kernel.Real.Advise(new AddressRange(Where.Of(dirty).Start, dirty.Length), Platform.Advice.PageOut);
    }

    /// <summary>The same, but the kernel's own write-back fails, of pages written to while they were demoted.</summary>
    public static void ThinDiskUnnoticed()
    {
        using IDisposable disk = MountSmallDisk();
        using Application application = On("/mnt", "unnoticed");
        TieredBuffer<byte> buffer = application.Fill("data", 4);
        buffer.AsSpan().Clear();
        buffer.Demote();
        buffer.Filled();
        Shell("echo 4K >/sys/block/zram1/mem_limit; sync");
        buffer.Prefetch();
    }

    private static Application On(string directory, string name) =>
        new(name, options => (options.Policy, options.StorageDirectory) = ("none", directory));

    private static IDisposable MountSmallDisk() => Arrange(
        """
        [ -e /dev/zram1 ] || cat /sys/class/zram-control/hot_add >/dev/null
        echo 64M >/sys/block/zram1/disksize
        mkfs.ext4 -q -m 0 -b 4096 -O ^has_journal /dev/zram1
        mkdir -p /mnt; mount -t ext4 /dev/zram1 /mnt
        """,
        "echo 0 >/sys/block/zram1/mem_limit; umount /mnt; echo 1 >/sys/block/zram1/reset");
}
