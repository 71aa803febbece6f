namespace Tierline.Platform;

/// <summary>The open limit and usage files of one cgroup, of either version. Reading them allocates nothing.</summary>
internal sealed class MemoryCgroup(string folder, bool isV2) : IDisposable
{
    private readonly PseudoFile _max = new(folder, isV2 ? "memory.max" : "memory.limit_in_bytes");
    private readonly PseudoFile? _high = isV2 ? new(folder, "memory.high") : null;
    private readonly PseudoFile _usage = new(folder, isV2 ? "memory.current" : "memory.usage_in_bytes");
    private readonly PseudoFile _stat = new(folder, "memory.stat");

    /// <summary>Opens the process's memory cgroup and then each visible ancestor that is charged for it.</summary>
    public static MemoryCgroup[] OpenLineage(string root)
    {
        if (FindMembership(root) is not (string path, bool isV2))
        {
            return [];
        }

        // Of several mounts, the one furthest from the cgroup shows the most ancestors.
        (CgroupMount mount, string[]? steps) = CgroupMount.ReadAll(root)
            .Where(mount => mount.IsV2 == isV2)
            .Select(mount => (mount, steps: mount.StepsTo(path)))
            .OrderByDescending(found => found.steps?.Length ?? -1)
            .FirstOrDefault();
        if (steps is null)
        {
            return [];
        }

        var lineage = new List<MemoryCgroup>();
        for (int depth = steps.Length; depth >= 0; depth--)
        {
            string folder = Path.Join(root, mount.MountPoint, string.Join('/', steps[..depth]));

            // Before Linux 5.11 a v1 parent could decline to be charged for its children.
            if (!isV2 && depth < steps.Length && PseudoFile.ReadText(folder, "memory.use_hierarchy")?.Trim() == "0")
            {
                break;
            }

            lineage.Add(new MemoryCgroup(folder, isV2));
        }

        return [.. lineage];
    }

    /// <summary>The cgroup's own limit, or <see cref="long.MaxValue"/>.</summary>
    public long ReadLimitBytes() => Math.Min(AsLimit(_max.ReadSize()), AsLimit(_high?.ReadSize()));

    /// <summary>The lowest limit of all ancestors, hidden ones too, or <see cref="long.MaxValue"/>. Only v1 tells it.</summary>
    public long ReadInheritedLimitBytes() => isV2
        ? long.MaxValue
        : AsLimit(new SizeTable(_stat.Read(stackalloc byte[PseudoFile.TableBytes]))["hierarchical_memory_limit"u8]);

    /// <summary>What is charged to the cgroup and its descendants, less clean, unmapped page cache.</summary>
    public long ReadUsedBytes()
    {
        var stat = new SizeTable(_stat.Read(stackalloc byte[PseudoFile.TableBytes]));
        return Math.Max(0, (_usage.ReadSize() ?? 0) - (isV2 ? PageCache.InCgroupV2(stat) : PageCache.InCgroupV1(stat)));
    }

    /// <summary>The swap that the cgroup may use, or <see cref="long.MaxValue"/>, and what it uses. This one allocates.</summary>
    public (long LimitBytes, long UsedBytes) ReadSwap()
    {
        long? Size(string name) =>
            long.TryParse(PseudoFile.ReadText(folder, name), null, out long bytes) && bytes is >= 0 and < 1L << 58
            ? bytes
            : null;

        // In v1, memory and swap share one limit, so swap gains only what that has above the limit on memory.
        return isV2
            ? (Math.Min(Size("memory.swap.max") ?? long.MaxValue, Size("memory.swap.high") ?? long.MaxValue),
                Size("memory.swap.current") ?? 0)
            : (Math.Max(0, (Size("memory.memsw.limit_in_bytes") - _max.ReadSize()) ?? long.MaxValue),
                Math.Max(0, (Size("memory.memsw.usage_in_bytes") - _usage.ReadSize()) ?? 0));
    }

    public void Dispose()
    {
        _max.Dispose();
        _high?.Dispose();
        _usage.Dispose();
        _stat.Dispose();
    }

    // Nothing runs under a limit of zero: it is written for a moment, to force reclaim.
    private static long AsLimit(long? bytes) => bytes > 0 ? bytes.Value : long.MaxValue;

    // A hybrid host lists both versions, and a controller that v1 has is not in v2.
    private static (string Path, bool IsV2)? FindMembership(string root)
    {
        (string, bool)? unified = null;
        foreach (string line in PseudoFile.ReadText(root, "proc/self/cgroup")?.Split('\n') ?? [])
        {
            switch (line.Split(':', 3))
            {
                case [_, string controllers, ['/', ..] path] when controllers.Split(',').Contains("memory"):
                    return (path, false);
                case ["0", "", ['/', ..] path]:
                    unified = (path, true);
                    break;
            }
        }

        return unified;
    }
}
