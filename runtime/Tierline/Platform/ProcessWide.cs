using System.Runtime.CompilerServices;

namespace Tierline.Platform;

/// <summary>What all heaps share, because the process has only one of it.</summary>
/// <remarks>
/// The tool's copy of the library may be loaded beside the application's. The pause and the disk space hold for both, so those
/// are kept in <see cref="AppContext"/>, under names and types that no version changes.
/// </remarks>
internal sealed class ProcessWide
{
    private readonly Lazy<MemoryLimit> _limit = new(() => MemoryLimit.Discover());
    private readonly Lock _gate = new();
    private int _users;

    private ProcessWide()
    {
    }

    public static ProcessWide Current { get; } = new();

    /// <summary>Held while a pause's helper runs. Two would refuse each other.</summary>
    public object PauseGate { get; } = Share<object>("Tierline.PauseGate");

    public TimedWaits Waits { get; } = new(TimeProvider.System);

    public DiskQuota Disk { get; } = new(Share<StrongBox<long>>("Tierline.StorageBytes"));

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

    /// <summary>After the last heap, it closes all that is open, so that the library leaves nothing behind.</summary>
    /// <param name="afterLast">The caller's own part of that.</param>
    public void Release(Action afterLast)
    {
        lock (_gate)
        {
            if (--_users == 0)
            {
                afterLast();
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
