namespace Tierline.Platform;

/// <summary>
/// Reads the memory limit that the process is under. It follows changes to the limits, but not a move of the process
/// to another cgroup.
/// </summary>
internal sealed class MemoryLimit : IDisposable
{
    private readonly MemoryCgroup[] _lineage;
    private readonly PseudoFile _meminfo;

    // Asked once, because asking allocates.
    private readonly long _runtimeLimitBytes = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    private MemoryLimit(string root)
    {
        _lineage = MemoryCgroup.OpenLineage(root);
        _meminfo = new PseudoFile(root, "proc/meminfo");
    }

    /// <summary>Finds the process's memory cgroup and opens its files.</summary>
    public static MemoryLimit Discover(string root = "/") => new(root);

    /// <summary>The limit and usage now. Allocates nothing, and may be called from any thread until disposal.</summary>
    public MemoryReading Read()
    {
        NodeMemory machine = NodeMemory.Read(_meminfo) ?? default;
        (MemoryCgroup? cgroup, long limitBytes) = FindTightest();
        if (cgroup is not null && (machine.TotalBytes == 0 || limitBytes <= machine.TotalBytes))
        {
            return new MemoryReading(limitBytes, cgroup.ReadUsedBytes(), IsContainerLimit: true);
        }

        return machine.TotalBytes > 0
            ? new MemoryReading(machine.TotalBytes, machine.TotalBytes - machine.AvailableBytes, IsContainerLimit: false)
            : new MemoryReading(_runtimeLimitBytes, UsedBytes: 0, IsContainerLimit: false);
    }

    public void Dispose()
    {
        _meminfo.Dispose();
        foreach (MemoryCgroup cgroup in _lineage)
        {
            cgroup.Dispose();
        }
    }

    private (MemoryCgroup? Cgroup, long LimitBytes) FindTightest()
    {
        (MemoryCgroup? Cgroup, long LimitBytes) tightest = (null, long.MaxValue);

        // Of equal limits the outer one wins: it is charged for siblings too, so it is reached first.
        for (int i = _lineage.Length - 1; i >= 0; i--)
        {
            long limitBytes = _lineage[i].ReadLimitBytes();
            if (limitBytes < tightest.LimitBytes)
            {
                tightest = (_lineage[i], limitBytes);
            }
        }

        // A hidden ancestor's usage cannot be read; the outermost visible cgroup's is the nearest to it.
        long inheritedBytes = _lineage.Length > 0 ? _lineage[0].ReadInheritedLimitBytes() : long.MaxValue;
        return inheritedBytes < tightest.LimitBytes ? (_lineage[^1], inheritedBytes) : tightest;
    }
}
