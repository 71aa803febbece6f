using Tierline.Blocks;

namespace Tierline.Policies.Pet;

/// <summary>Proactive demotion after PET (§4.1 to §4.3).</summary>
/// <remarks>
/// <list type="number">
/// <item>Each allocation is a P-block, split at 1 GiB, or at that share of less memory than the paper had.</item>
/// <item>In each sampling interval one random granule of each block is watched. A block with no access seen for a whole
/// scan interval is cold; <see cref="PetSamples"/> says what counts as one.</item>
/// <item><see cref="PetPhases"/> takes cold blocks through PHASE1 and PHASE2 to DEMOTED.</item>
/// <item><see cref="PetPromotion"/> brings back blocks whose slow accesses pass their share of the tolerable slowdown.</item>
/// </list>
/// </remarks>
/// <param name="scalesBlocks">False for the paper's sizes of blocks, however little memory there is.</param>
internal sealed class PetPolicy(bool scalesBlocks = true) : IPolicy
{
    private const int MappingsForSmallBlocks = 1000;

    private readonly Random _random = new(Seed: 1);
    private readonly PetPhases _phases = new(new Random(Seed: 2));
    private TimeSpan _samplingStart, _countingStart;

    public TimeSpan Scan(PolicyContext context)
    {
        foreach (Region region in context.Regions)
        {
            region.SplitAtTierBorders();
            foreach (ref Block block in region.Blocks.All)
            {
                Review(context, region, ref block);
            }
        }

        Promote(context);
        bool countsAnew = context.Now - _countingStart >= CountingInterval(context);
        (_samplingStart, _countingStart) = (context.Now, countsAnew ? context.Now : _countingStart);
        int blockGranules = scalesBlocks && context.SpareMappings >= MappingsForSmallBlocks
            ? PetParameters.BlockGranules(context)
            : BlockList.MaxBlockGranules;
        bool fits = context.CountPages() <= context.FastPages;
        context.NextPageReading = context.Now;
        foreach (Region region in context.Regions)
        {
            for (int index = 0; index < region.Granules.Length; index++)
            {
                region.Watches[index].Take();
                if (countsAnew || region.Granules[index].IsCanary)
                {
                    region.Usage[index].Touches = 0;
                }
            }

            _phases.Advance(context, region, blockGranules, fits);
            foreach (ref Block block in region.Blocks.All)
            {
                DrawSample(context, region, ref block);
            }
        }

        return PetParameters.SamplingInterval(context.ColdAfter);
    }

    public void Observe(PolicyContext context, Source source, ReadOnlySpan<Finding> findings)
    {
        if (source == Source.Faults)
        {
            Promote(context);
        }
    }

    private void Promote(PolicyContext context) => PetPromotion.Apply(
        context,
        Times.Max(context.Now - _samplingStart, PetParameters.SamplingInterval(context.ColdAfter)),
        Times.Max(context.Now - _countingStart, CountingInterval(context)));

    private static TimeSpan CountingInterval(PolicyContext context) => PetParameters.CountingInterval(
        context.ColdAfter, context.Regions is [{ Tiers: [.., { IsPaged: true } tier] }, ..] ? context.PenaltyOf(tier) : default);

    private static void Review(PolicyContext context, Region region, ref Block block)
    {
        // The application, the budget or a failed move may have put the block elsewhere.
        bool demoted = region.LevelOf(block) > 0;
        if (demoted != (block.State == BlockState.Demoted))
        {
            PetPhases.Enter(ref block, demoted ? BlockState.Demoted : BlockState.Normal, context.Now);
        }

        if (block.State != BlockState.Phase2 && region.IsWatchedByPages(block.Run.First))
        {
            PetSamples.EndWatch(context, region, block.Run, demoted);
        }

        bool accessed = PetSamples.Observe(region, ref block);
        if (demoted && block.Reading is { } reading)
        {
            context.SlowAccesses += reading.ReferencedBytes / region.PageBytes;
        }

        foreach (ref Usage usage in accessed ? region.Usage[block.Run.Range] : default)
        {
            (usage.LastUsed, usage.IsCold) = (context.Now, false);
        }
    }

    private void DrawSample(PolicyContext context, Region region, ref Block block)
    {
        if (region.IsPaged(region.LevelOf(block)) || region.IsWatchedByPages(block.Run.First))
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
