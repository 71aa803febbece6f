using System.Runtime.CompilerServices;

namespace Tierline.Platform;

/// <summary>What all heaps share, because the process has only one of it.</summary>
/// <remarks>
/// The tool's copy of the library may be loaded beside the application's. The pause, the disk space and the count of managers
/// hold for both, so those are kept in <see cref="AppContext"/>, under names and types that no version changes.
/// </remarks>
internal sealed class ProcessWide
{
    private readonly Lazy<MemoryLimit> _limit = new(() => MemoryLimit.Discover());
    private readonly Lock _gate = new();
    private IDisposable? _listener;
    private int _users;

    private ProcessWide()
    {
    }

    public static ProcessWide Current { get; } = new();

    /// <summary>Held while a pause's helper runs. Two would refuse each other.</summary>
    public object PauseGate { get; } = Share<object>("Tierline.PauseGate");

    public TimedWaits Waits { get; } = new(TimeProvider.System);

    public DiskQuota Disk { get; } = new(Share<StrongBox<long>>("Tierline.StorageBytes"));

    /// <summary>The copies of the library that manage the whole process, and have somewhere to move its memory.</summary>
    public StrongBox<int> Managers { get; } = Share<StrongBox<int>>("Tierline.Managers");

    public MappingBudget Mappings { get; } = new();

    public ForkWatch Forks { get; } = new();

    public ProcessTotals Totals { get; } = new();

    public MemoryLimit Limit => _limit.Value;

    /// <summary>Counts a heap, from its making until it and all its buffers have been disposed.</summary>
    public void Acquire()
    {
        lock (_gate)
        {
            _users++;
        }
    }

    /// <summary>What listens to an operator's commands for as long as there is a heap. Call it while one is counted.</summary>
    public T? Listener<T>(Func<T?> start)
        where T : class, IDisposable
    {
        lock (_gate)
        {
            return (T?)(_listener ??= start());
        }
    }

    /// <summary>After the last heap, it closes all that is open, so that the library leaves nothing behind.</summary>
    /// <param name="afterLast">The caller's own part of that.</param>
    public void Release(Action afterLast)
    {
        lock (_gate)
        {
            if (--_users == 0)
            {
                afterLast();
                _listener?.Dispose();
                _listener = null;
                (_limit.IsValueCreated ? Limit : null)?.Suspend();
                Kernel.Real.PageMap.Close();
                Forks.End();
            }
        }
    }

    private static T Share<T>(string name)
        where T : class, new()
    {
        lock (string.Intern(name))
        {
            T shared = AppContext.GetData(name) as T ?? new T();
            AppContext.SetData(name, shared);
            return shared;
        }
    }
}
