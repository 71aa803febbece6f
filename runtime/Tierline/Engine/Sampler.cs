using System.Runtime.InteropServices;
using Tierline.Blocks;
using Tierline.Policies;
using Tierline.Tracking;

namespace Tierline.Engine;

/// <summary>
/// Carries accessor samples to the policy and to the granules' own counts, which every policy's histogram is made of.
/// </summary>
internal sealed class Sampler(Model model, IPolicy? policy, PolicyContext context)
{
    private readonly List<Finding> _samples = [];
    private readonly bool _keepsHotness = policy?.Traits.HasFlag(PolicyTraits.KeepsHotness) != true;
    private TimeSpan _lastScan, _lastCooling;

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
                foreach (Finding sample in _samples)
                {
                    ref Granule granule = ref sample.Granule;
                    granule.Edit(Tracker.Role).Samples = Granule.Add(granule.Samples, 1);
                    if (_keepsHotness)
                    {
                        DefaultHotness.AddSample(ref granule);
                    }
                }

                Intake.Deliver(policy, context, Source.Samples, CollectionsMarshal.AsSpan(_samples));
            }

            context.Ledger.Charge(Cost.Sampling, SamplingPlan.SampleCost * _samples.Count, context.Now);
            model.Trace?.AddSamples(context.Now, region, _samples.Select(static sample => sample.Page));
        }

        foreach (TrackedBuffer buffer in buffers)
        {
            buffer.Samples.Begin(context.Sampling.BurstLength(buffer.Samples.Accesses, accesses));
        }
    }

    /// <summary>Counts a scan's findings as one sample a granule, and ages the counts.</summary>
    public void EndScan()
    {
        bool cools = context.Now - _lastCooling >= context.ColdAfter;
        foreach (Region region in context.Regions)
        {
            model.Trace?.AddTouches(context.Now, region, since: _lastScan);
            foreach (ref Granule granule in region.Granules.AsSpan())
            {
                granule.Edit(Tracker.Role).Samples /= 2;
                if (_keepsHotness)
                {
                    DefaultHotness.EndScan(ref granule, _lastScan, cools);
                }
            }
        }

        (_lastScan, _lastCooling) = (context.Now, cools ? context.Now : _lastCooling);
    }
}
