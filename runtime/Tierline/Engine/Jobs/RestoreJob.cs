namespace Tierline.Engine.Jobs;

/// <summary>
/// Gives one hot slice its huge pages back, but not near the memory limit, where evictable pages are worth more.
/// </summary>
internal sealed class RestoreJob(Restorer restorer, MemoryPressure pressure) : IJob
{
    public TimeSpan Wait => restorer.HeldFor ?? TimeSpan.MaxValue;

    public bool TryRun() => pressure.Patience == 1 && restorer.TryRestoreOne();
}
