using Tierline.Blocks;

namespace Tierline.Policies.Pet;

/// <summary>Proactive demotion after PET (§4.1 to §4.3).</summary>
/// <remarks>
/// <list type="number">
/// <item>Each allocation is a P-block, split at 1 GiB.</item>
/// <item>In each sampling interval one random granule of each block is watched. A block with no access seen for a whole
/// scan interval is cold.</item>
/// <item><see cref="PetPhases"/> takes cold blocks through PHASE1 and PHASE2 to DEMOTED.</item>
/// <item><see cref="PetPromotion"/> brings back blocks whose slow accesses pass their share of the tolerable slowdown.</item>
/// </list>
/// </remarks>
internal sealed class PetPolicy : IPolicy
{
    private readonly Random _random = new(Seed: 1);
    private readonly PetPhases _phases;
    private TimeSpan _samplingStart;

    public PetPolicy() => _phases = new PetPhases(_random);

    public TimeSpan Scan(PolicyContext context)
    {
        foreach (Region region in context.Regions)
        {
            region.SplitAtTierBorders();
            foreach (ref Block block in region.Blocks.All)
            {
                Observe(context, region, ref block);
            }
        }

        PetPromotion.Apply(context, context.Now - _samplingStart);
        _samplingStart = context.Now;
        foreach (Region region in context.Regions)
        {
            foreach (ref Granule granule in region.Granules.AsSpan())
            {
                granule.Touches = 0;
            }

            _phases.Advance(context, region);
            foreach (ref Block block in region.Blocks.All)
            {
                DrawSample(context, region, ref block);
            }
        }

        return PetParameters.SamplingInterval(context.ColdAfter);
    }

    public void OnPagedTouches(PolicyContext context, int pages) => PetPromotion.Apply(context, context.Now - _samplingStart);

    private static void Observe(PolicyContext context, Region region, ref Block block)
    {
        // The application, the budget or a failed move may have put the block elsewhere.
        bool demoted = region.LevelOf(block) > 0;
        if (demoted != (block.State == BlockState.Demoted))
        {
            PetPhases.Enter(ref block, demoted ? BlockState.Demoted : BlockState.Normal, context.Now);
        }

        bool accessed = block.Reading is { IsIdle: false } || PetPromotion.PagedTouches(region, block.Run) > 0;
        block.Readings += block.Reading is null ? 0 : 1;
        block.WasAccessed |= accessed;
        if (demoted && block.Reading is { } reading)
        {
            context.SlowAccesses += reading.ReferencedBytes / region.PageBytes;
        }

        foreach (ref Granule granule in accessed ? region[block.Run] : default)
        {
            (granule.LastUsed, granule.IsCold) = (context.Now, false);
        }
    }

    private void DrawSample(PolicyContext context, Region region, ref Block block)
    {
        if (region.IsPaged(region.LevelOf(block)))
        {
            block.StopWatch(context.Now);
            return;
        }

        // On a tier that serves accesses in place, the accessed bits of the canaries stand in for their fake faults.
        Run canaries = PetPhases.CanariesOf(region, block.Run);
        int count = block.State == BlockState.Demoted ? PetParameters.CanaryGranules(block.Run.Count) : 1;
        Run sample = !canaries.IsEmpty && !region.IsPaged(1)
            ? canaries
            : new Run(block.Run.First + _random.Next(block.Run.Count - count + 1), count);
        bool hasMappings = (block.IsWatched && !block.IsWatchedWhole) || sample == block.Run || context.TryTakeMappings(2);
        block.StartWatch(hasMappings ? sample : block.Run, context.Now);
    }
}
