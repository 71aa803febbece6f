using Tierline.Blocks;

namespace Tierline.Policies;

/// <summary>Keeps each granule's <see cref="Usage.Samples"/>, and its <see cref="Usage.Hotness"/> for the histogram.</summary>
/// <param name="keepsHotness">False under a policy that does the latter itself.</param>
internal sealed class SampleCounts(bool keepsHotness)
{
    private TimeSpan _lastCooling;

    public TimeSpan LastScan { get; private set; }

    public void Add(ReadOnlySpan<Finding> samples)
    {
        foreach (ref readonly Finding sample in samples)
        {
            ref Usage usage = ref sample.Region.Usage[sample.Index];
            (usage.Samples, usage.Hotness) = (Usage.Add(usage.Samples, 1), usage.Hotness + (keepsHotness ? 1u : 0));
        }
    }

    /// <summary>Ages the counts. A scan that found a granule used counts as one sample of its hotness.</summary>
    public void EndScan(PolicyContext context)
    {
        bool cools = context.Now - _lastCooling >= context.ColdAfter;
        foreach (Region region in context.Regions)
        {
            foreach (ref Usage usage in region.Usage)
            {
                usage.Samples /= 2;
                if (keepsHotness)
                {
                    usage.Hotness = (cools ? usage.Hotness / 2 : usage.Hotness) + (usage.LastUsed > LastScan ? 1u : 0);
                }
            }
        }

        (LastScan, _lastCooling) = (context.Now, cools ? context.Now : _lastCooling);
    }
}
