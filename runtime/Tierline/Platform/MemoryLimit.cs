namespace Tierline.Platform;

/// <summary>
/// Reads the memory limit that the process is under. It follows changes to the limits, but not a move of the process
/// to another cgroup.
/// </summary>
internal sealed class MemoryLimit : IDisposable
{
    private const long RetryMilliseconds = 2000;

    private readonly string _root;
    private readonly Lock _gate = new();

    // Asked once, because asking allocates.
    private readonly long _runtimeLimitBytes = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    private MemoryCgroup[] _lineage = [];
    private PseudoFile? _meminfo;

    // Null once there is nothing more to find.
    private long? _retryAtMilliseconds;

    private MemoryLimit(string root)
    {
        _root = root;
        Open();
    }

    /// <summary>Finds the process's memory cgroup and opens its files.</summary>
    public static MemoryLimit Discover(string root = "/") => new(root);

    /// <summary>The limit and usage now. Allocates nothing once /proc has been read. For any thread.</summary>
    public MemoryReading Read()
    {
        lock (_gate)
        {
            if (Environment.TickCount64 >= _retryAtMilliseconds)
            {
                Open();
            }

            return ReadOpenFiles();
        }
    }

    /// <summary>Closes its files until the next reading.</summary>
    public void Suspend()
    {
        lock (_gate)
        {
            Close();
            _retryAtMilliseconds = 0;
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            Close();
        }
    }

    // A limit that was missed for want of /proc or of descriptors must not stay unknown for the life of the process.
    private void Open()
    {
        Close();
        if (DescriptorBudget.Problem is null)
        {
            (_lineage, _meminfo) = (MemoryCgroup.OpenLineage(_root), new PseudoFile(_root, "proc/meminfo"));
        }

        bool isFound = _meminfo is not null && NodeMemory.Read(_meminfo) is not null;
        _retryAtMilliseconds = isFound ? null : Environment.TickCount64 + RetryMilliseconds;
    }

    private void Close()
    {
        _meminfo?.Dispose();
        Array.ForEach(_lineage, static cgroup => cgroup.Dispose());
        (_lineage, _meminfo, _retryAtMilliseconds) = ([], null, null);
    }

    private MemoryReading ReadOpenFiles()
    {
        NodeMemory machine = (_meminfo is null ? null : NodeMemory.Read(_meminfo)) ?? default;
        (MemoryCgroup? cgroup, long limitBytes) = FindTightest();
        if (cgroup is not null && (machine.TotalBytes == 0 || limitBytes <= machine.TotalBytes))
        {
            return new MemoryReading(limitBytes, cgroup.ReadUsedBytes(), IsContainerLimit: true);
        }

        return machine.TotalBytes > 0
            ? new MemoryReading(machine.TotalBytes, machine.TotalBytes - machine.AvailableBytes, IsContainerLimit: false)
            : new MemoryReading(_runtimeLimitBytes, UsedBytes: 0, IsContainerLimit: false);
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
