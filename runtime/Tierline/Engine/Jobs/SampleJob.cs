using Tierline.Blocks;

namespace Tierline.Engine.Jobs;

/// <summary>Collects a burst of accessor samples each tick, while the policy wants them.</summary>
internal sealed class SampleJob(Model model, BufferSet buffers, Observer observer) : IJob
{
    private TimeSpan _dueAt;

    public TimeSpan Wait => observer.IsSampling ? _dueAt - model.Now : TimeSpan.MaxValue;

    /// <summary>Says that a burst has just been collected.</summary>
    public void Postpone() => _dueAt = model.Now + SamplingPlan.Tick;

    public bool TryRun()
    {
        if (Wait > TimeSpan.Zero)
        {
            return false;
        }

        Postpone();
        observer.Sample(buffers.Active);
        return true;
    }
}
