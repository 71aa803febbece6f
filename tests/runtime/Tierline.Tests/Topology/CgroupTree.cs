using Tierline.Platform;

namespace Tierline.Tests;

/// <summary>The /proc and cgroup files of a machine with 16 GiB. Sizes are given in MiB.</summary>
internal sealed class CgroupTree : FileTree
{
    public const long MiB = 1 << 20;
    public const string V2 = "sys/fs/cgroup";
    public const string V1 = "sys/fs/cgroup/memory";

    private const long V1Unlimited = 9223372036854771712;

    public CgroupTree(string membership, params string[] mounts)
    {
        Write("proc/self/cgroup", membership);
        Write("proc/self/mountinfo", string.Join('\n', mounts.Prepend("22 1 8:1 / / rw shared:1 - ext4 /dev/sda1 rw")));
        Write("proc/meminfo", $"""
            MemTotal:       {16384 * 1024} kB
            MemFree:        {10000 * 1024} kB
            Cached:          {5000 * 1024} kB
            Active(file):    {1000 * 1024} kB
            Inactive(file):  {3000 * 1024} kB
            Dirty:            {100 * 1024} kB
            Writeback:         {16 * 1024} kB
            Mapped:           {500 * 1024} kB
            """);
    }

    /// <summary>The reading of this machine where no cgroup limits the process.</summary>
    public static MemoryReading Machine => new(16384 * MiB, 3000 * MiB, IsContainerLimit: false);

    public static MemoryReading Container(long limit, long used) => new(limit * MiB, used * MiB, IsContainerLimit: true);

    public static string MountV2(string root = "/", string at = V2) =>
        $"30 22 0:26 {root} /{at} rw,nosuid shared:4 master:2 - cgroup2 cgroup2 rw,nsdelegate";

    public static string MountV1(string root = "/", string at = V1, string controllers = "memory") =>
        $"31 22 0:27 {root} /{at} rw,nosuid - cgroup cgroup rw,{controllers}";

    /// <summary>A v2 cgroup that is charged for 50 MiB of clean, unmapped cache on top of <paramref name="used"/>.</summary>
    public void WriteV2(string folder, long? max, long used, long? high = null)
    {
        Write($"{folder}/memory.max", (object)(max * MiB) ?? "max");
        Write($"{folder}/memory.high", (object)(high * MiB) ?? "max");
        Write($"{folder}/memory.current", (used + 50) * MiB);
        Write($"{folder}/memory.stat", $"""
            file {90 * MiB}
            shmem {10 * MiB}
            file_mapped {20 * MiB}
            file_dirty {7 * MiB}
            file_writeback {3 * MiB}
            inactive_file {55 * MiB}
            active_file {25 * MiB}
            """);
    }

    /// <summary>The same for v1.</summary>
    public void WriteV1(string folder, long? limit, long used, long? inherited = null)
    {
        Write($"{folder}/memory.limit_in_bytes", limit * MiB ?? V1Unlimited);
        Write($"{folder}/memory.usage_in_bytes", (used + 50) * MiB);
        Write($"{folder}/memory.use_hierarchy", 1);
        Write($"{folder}/memory.stat", $"""
            mapped_file 0
            inactive_file 0
            active_file 0
            hierarchical_memory_limit {(inherited ?? limit) * MiB ?? V1Unlimited}
            total_mapped_file {20 * MiB}
            total_dirty {7 * MiB}
            total_writeback {3 * MiB}
            total_inactive_file {55 * MiB}
            total_active_file {25 * MiB}
            """);
    }

    public MemoryReading Read()
    {
        using var limit = MemoryLimit.Discover(Root);
        return limit.Read();
    }
}
