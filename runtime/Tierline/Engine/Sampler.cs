using System.Runtime.InteropServices;
using Tierline.Blocks;
using Tierline.Policies;

namespace Tierline.Engine;

/// <summary>
/// Carries accessor samples to the policy and to the granules' own counts, which every policy's histogram is made of.
/// </summary>
internal sealed class Sampler(Model model, IPolicy? policy, PolicyContext context)
{
    private readonly List<Finding> _samples = [];
    private readonly SampleCounts _counts = new(policy?.Traits.HasFlag(PolicyTraits.KeepsHotness) != true);

    /// <summary>Collects each buffer's burst and begins the next.</summary>
    public void Collect(List<TrackedBuffer> buffers)
    {
        double accesses = 0;
        foreach (TrackedBuffer buffer in buffers)
        {
            Region region = buffer.Region;
            _samples.Clear();
            buffer.Samples.Collect(region, _samples);
            accesses += buffer.Samples.Accesses;
            if (_samples.Count == 0)
            {
                continue;
            }

            lock (model.Gate)
            {
                _counts.Add(CollectionsMarshal.AsSpan(_samples));
                Intake.Deliver(policy, context, Source.Samples, CollectionsMarshal.AsSpan(_samples));
            }

            context.Ledger.Charge(Cost.Sampling, SamplingPlan.SampleCost * _samples.Count, context.Now, MemoryKind.Buffers);
            model.Trace?.AddSamples(context.Now, region, _samples.Select(static sample => sample.Page));
        }

        foreach (TrackedBuffer buffer in buffers)
        {
            buffer.Samples.Begin(context.Sampling.BurstLength(buffer.Samples.Accesses, accesses));
        }
    }

    public void EndScan()
    {
        foreach (Region region in context.Regions)
        {
            model.Trace?.AddTouches(context.Now, region, since: _counts.LastScan);
        }

        _counts.EndScan(context);
    }
}
