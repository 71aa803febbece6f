namespace Tierline.Engine.Jobs;

/// <summary>Promotes one slice. The application is waiting for it, so it may overdraw the CPU cap.</summary>
internal sealed class PromotionJob(
    Model model, BufferSet buffers, MoveQueue moves, MemoryPressure pressure, CpuCap cpu, FaultPollJob poll, ScanJob scan) : IJob
{
    public bool TryRun()
    {
        scan.GivesWay = cpu.Moving.Pause(model.Now) < CpuCap.Overdraft && moves.TryMoveOne(buffers.Active, promotion: true);
        if (!scan.GivesWay)
        {
            return false;
        }

        // When DRAM is tight, a promotion is one half of an exchange.
        if (pressure.IsTight)
        {
            moves.TryMoveOne(buffers.Active, promotion: false);
        }

        // The hot set may have moved.
        scan.RunBy(model.Now + (model.Settings.CheckInterval / 2));
        poll.NotePromotion();
        return true;
    }
}
