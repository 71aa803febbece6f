using System.Runtime.InteropServices;
using Tierline.Blocks;
using Tierline.Policies;

namespace Tierline.Engine;

/// <summary>
/// Carries accessor samples to the policy and to the granules' own counts, which every policy's histogram is made of.
/// </summary>
internal sealed class Sampler(Model model, IPolicy? policy, PolicyContext context)
{
    private readonly List<Sample> _samples = [];
    private readonly bool _keepsHotness = policy?.Traits.HasFlag(PolicyTraits.KeepsHotness) != true;
    private TimeSpan _lastScan, _lastCooling;

    /// <summary>Collects each buffer's burst and begins the next.</summary>
    public void Collect(List<Enrolment> buffers)
    {
        double accesses = 0;
        foreach (Enrolment buffer in buffers)
        {
            Region region = buffer.Region;
            _samples.Clear();
            double weight = buffer.Samples.Collect(region, _samples);
            accesses += buffer.Samples.Accesses;
            if (_samples.Count == 0)
            {
                continue;
            }

            lock (model.Gate)
            {
                foreach (Sample sample in _samples)
                {
                    ref Granule granule = ref region.Granules[sample.Page / region.PagesPerGranule];
                    (granule.Samples, granule.Hotness) =
                        (Granule.Add(granule.Samples, 1), granule.Hotness + (_keepsHotness ? 1u : 0));
                }

                policy?.OnSamples(context, region, CollectionsMarshal.AsSpan(_samples), weight);
            }

            model.Trace?.AddSamples(context.Now, region, _samples);
        }

        foreach (Enrolment buffer in buffers)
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
                granule.Samples /= 2;
                if (_keepsHotness)
                {
                    granule.Hotness = (cools ? granule.Hotness / 2 : granule.Hotness) + (granule.LastUsed > _lastScan ? 1u : 0);
                }
            }
        }

        (_lastScan, _lastCooling) = (context.Now, cools ? context.Now : _lastCooling);
    }
}
