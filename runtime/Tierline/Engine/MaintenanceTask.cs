using Tierline.Blocks;

namespace Tierline.Engine;

internal enum MaintenanceKind
{
    /// <summary>Evict again the pages that stray touches and read-ahead have brought back.</summary>
    Sweep,

    WriteBack,

    Detach,

    /// <summary>Drop the file's pages that detached granules have since copied.</summary>
    DropOriginals,
}

/// <summary>Maintenance of at most one slice, done when no move is waiting.</summary>
internal readonly record struct MaintenanceTask(TrackedBuffer Buffer, MaintenanceKind Kind, Run Run);

/// <summary>Gathers single granules, in rising order, into tasks.</summary>
internal struct MaintenanceBatch(TrackedBuffer buffer, Queue<MaintenanceTask> tasks)
{
    private MaintenanceKind _kind;
    private Run _run;

    public void Add(int granule, MaintenanceKind kind)
    {
        if (kind != _kind || granule != _run.End || _run.Count is 0 or Migrator.SliceGranules)
        {
            Flush();
            (_kind, _run) = (kind, new Run(granule, 0));
        }

        _run = _run with { Count = _run.Count + 1 };
    }

    public readonly void Flush()
    {
        if (!_run.IsEmpty)
        {
            tasks.Enqueue(new MaintenanceTask(buffer, _kind, _run));
        }
    }
}
