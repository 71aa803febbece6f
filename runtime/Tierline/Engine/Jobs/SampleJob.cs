using Tierline.Blocks;

namespace Tierline.Engine.Jobs;

/// <summary>Collects a burst of accessor samples each tick, while the policy wants them.</summary>
internal sealed class SampleJob(Model model, BufferSet buffers, Observer observer) : IJob
{
    public TimeSpan Wait => observer.IsSampling ? observer.SampledAt + SamplingPlan.Tick - model.Now : TimeSpan.MaxValue;

    public bool TryRun()
    {
        if (Wait > TimeSpan.Zero)
        {
            return false;
        }

        observer.Sample(buffers.Active);
        return true;
    }
}
