using Tierline.Platform;

namespace Tierline.Engine.Jobs;

/// <summary>Notices what changes without a word: arrays that died, a new seccomp filter, and memory pressure.</summary>
internal sealed class CheckJob(
    Model model, BufferSet buffers, CallFilter filter, MemoryPressure pressure, MoveQueue moves, CollectionGuard collections)
    : IJob, IDisposable
{
    private PseudoFile? _status;
    private TimeSpan _dueAt;

    public TimeSpan Wait => _dueAt - model.Now;

    /// <summary>It never ends the turn, so a scan can act on what it found.</summary>
    public bool TryRun()
    {
        if (model.Now >= _dueAt)
        {
            buffers.Active.ForEach(static buffer => buffer.Allocation.CloseIfOwnerIsGone());
            filter.Check(ProcessStatus.Read(_status ??= new PseudoFile("/", "proc/self/status")));
            pressure.Update(buffers.Active);
            collections.CheckRoom(pressure.Memory);
            moves.Recheck();
            _dueAt = model.Now + model.Settings.CheckInterval;
        }

        return false;
    }

    public void Dispose()
    {
        _status?.Dispose();
        _status = null;
    }
}
