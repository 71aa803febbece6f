namespace Tierline.Engine.Jobs;

/// <summary>Demotes one slice, or else finds the idle pages of a batch of granules that are to be split.</summary>
internal sealed class DemotionJob(BufferSet buffers, MoveQueue moves, Observer observer) : IJob
{
    public TimeSpan Wait => moves.HeldFor ?? TimeSpan.MaxValue;

    public bool TryRun() => moves.TryDemoteOne(buffers.Active) || TryTrim();

    // Not while the last batch waits for its pause: its pages would be read long before they move.
    private bool TryTrim()
    {
        if (!observer.HasTrims || moves.HeldFor is not null || moves.Pause > TimeSpan.Zero)
        {
            return false;
        }

        observer.Trim(buffers.PinAll());
        moves.Recheck();
        return true;
    }
}
