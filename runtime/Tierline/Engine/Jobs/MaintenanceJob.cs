namespace Tierline.Engine.Jobs;

/// <summary>
/// When no move is waiting: does one task of maintenance, times a fault, or begins the next round of tasks.
/// </summary>
internal sealed class MaintenanceJob(Model model, BufferSet buffers, Maintenance maintenance, Observer observer) : IJob
{
    private TimeSpan _restingSince;

    public TimeSpan Wait => Times.Max(_restingSince, buffers.ActiveSince) + model.Settings.MaintenanceInterval - model.Now;

    /// <summary>Evicts the pages that faults have brought back, if the budget has asked for their room.</summary>
    public void SweepIfAsked()
    {
        if (observer.Budget.NeedsSweep && !maintenance.HasTasks)
        {
            maintenance.QueueSweeps(buffers.Active, forRoom: true);
        }

        observer.Budget.NeedsSweep = false;
    }

    public bool TryRun()
    {
        if (maintenance.HasTasks)
        {
            // A round's interval runs from its last write-back, so that each gives the application time to write again.
            if (maintenance.DoNext() != MaintenanceKind.Sweep)
            {
                _restingSince = model.Now;
            }
        }
        else if (observer.IsGaugeDue)
        {
            observer.GaugeFaults(buffers.PinAll());
        }
        else if (Wait <= TimeSpan.Zero)
        {
            BeginRound();
        }
        else
        {
            return false;
        }

        return true;
    }

    private void BeginRound()
    {
        TimeSpan now = _restingSince = model.Now;
        buffers.Idle.TakeFrom(buffers.Active);
        List<TrackedBuffer> pinned = buffers.PinAll();
        maintenance.BeginRound(pinned, now, surveysWrites: buffers.Idle.Count == 0 || buffers.Idle.MayHaveWritten());
        observer.Arm(pinned);
        lock (model.Gate)
        {
            model.HasPagedMemory = buffers.Active.Exists(static buffer => buffer.Region.HasPagedGranules);
        }
    }
}
