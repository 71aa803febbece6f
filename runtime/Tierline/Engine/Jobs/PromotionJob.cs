namespace Tierline.Engine.Jobs;

/// <summary>Promotes one slice. The application is waiting for it, so it may overdraw the CPU cap.</summary>
internal sealed class PromotionJob(Model model, BufferSet buffers, MoveQueue moves, MemoryPressure pressure, CpuCap cpu) : IJob
{
    public bool TryRun()
    {
        bool hasPromoted = moves.TryPromoteOne(buffers.Active, isAffordable: cpu.Moving.Pause(model.Now) < CpuCap.Overdraft);

        // When DRAM is tight, a promotion is one half of an exchange.
        _ = hasPromoted && pressure.IsTight && moves.TryDemoteOne(buffers.Active);
        return hasPromoted;
    }
}
