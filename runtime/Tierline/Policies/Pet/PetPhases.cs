using Tierline.Blocks;

namespace Tierline.Policies.Pet;

/// <summary>The state machine of PET's Figure 7, stepped once a scan interval for each P-block.</summary>
internal sealed class PetPhases(Random random)
{
    // Room for a temporary block's own mapping, its sample and its canaries.
    private const int MappingsPerTemporaryBlock = 5;

    private int _lastParent, _temporaryGranules;
    private bool _fits;

    public static void Enter(ref Block block, BlockState state, TimeSpan now) =>
        (block.State, block.IntervalStart, block.Readings, block.Hits, block.CanaryFaults) = (state, now, 0, 0, 0);

    public static Run CanariesOf(Region region, Run run)
    {
        int first = run.First;
        while (first < run.End && !region.Granules[first].IsCanary)
        {
            first++;
        }

        int end = first;
        while (end < run.End && region.Granules[end].IsCanary)
        {
            end++;
        }

        return Run.Between(first, end);
    }

    public void Advance(PolicyContext context, Region region, int blockGranules, bool fits)
    {
        _fits = fits;
        BlockList blocks = region.Blocks;
        blocks.Split(blockGranules, static (int size, in Block block, int granule) =>
            block.State == BlockState.Normal && (granule - block.Run.First) % size == 0);
        _temporaryGranules = PetParameters.TemporaryBlockGranules(region, blockGranules);
        int firstNewParent = _lastParent + 1;
        for (int index = 0, count; index < blocks.Count; index += count)
        {
            count = CountSiblings(blocks, index);
            Span<Block> siblings = blocks.All.Slice(index, count);
            if (!IntervalIsOver(context, region, siblings))
            {
                continue;
            }

            switch (siblings[0].State)
            {
                case BlockState.Normal:
                    LeaveNormal(context, region, ref siblings[0]);
                    break;
                case BlockState.Phase1:
                    LeavePhase1(context, region, siblings);
                    break;
                case BlockState.Phase2:
                    LeavePhase2(context, region, siblings);
                    break;
                default:
                    Descent.StepDown(context, region, siblings[0].Run, static (context, _) => context.ColdAfter);
                    Enter(ref siblings[0], BlockState.Demoted, context.Now);
                    break;
            }
        }

        if (_lastParent >= firstNewParent)
        {
            MakeTemporaryBlocks(context, region, firstNewParent);
        }

        blocks.Merge(region, JoinSettledSiblings);
    }

    private static int CountSiblings(BlockList blocks, int index)
    {
        int count = 1;
        while (IsTemporary(blocks[index]) && index + count < blocks.Count
            && blocks[index + count].Parent == blocks[index].Parent && blocks[index + count].State == blocks[index].State)
        {
            count++;
        }

        return count;
    }

    private static bool IsTemporary(in Block block) => block.State is BlockState.Phase1 or BlockState.Phase2;

    // A tracker that was starved of CPU or could not read has not shown that the block is cold.
    private static bool IntervalIsOver(PolicyContext context, Region region, ReadOnlySpan<Block> siblings)
    {
        foreach (ref readonly Block block in siblings)
        {
            if (context.Now - block.IntervalStart < PetParameters.ScanInterval(context.ColdAfter)
                || (block.Readings < PetParameters.SamplesPerScan / 2 && !PetSamples.WasAccessed(context, region, block)))
            {
                return false;
            }
        }

        return true;
    }

    private static bool IsMostlyCold(PolicyContext context, Region region, ReadOnlySpan<Block> siblings)
    {
        int balance = 0;
        foreach (ref readonly Block block in siblings)
        {
            balance += PetSamples.WasAccessed(context, region, block) ? -block.Run.Count : block.Run.Count;
        }

        return balance > 0;
    }

    private void MakeTemporaryBlocks(PolicyContext context, Region region, int firstNewParent)
    {
        BlockList blocks = region.Blocks;
        blocks.Split((_temporaryGranules, firstNewParent),
            static ((int Size, int FirstNew) state, in Block block, int granule) =>
            block.Parent >= state.FirstNew && (granule - block.Run.First) % state.Size == 0);

        // Memory that was declared cold has the last phase still to pass, but not the one before.
        for (int index = 0, count; index < blocks.Count && region.StartsCold; index += count)
        {
            count = CountSiblings(blocks, index);
            if (blocks[index].Parent >= firstNewParent && region.Usage[blocks[index].Run.First].StartsCold)
            {
                LeavePhase1(context, region, blocks.All.Slice(index, count));
            }
        }
    }

    private void LeaveNormal(PolicyContext context, Region region, ref Block block)
    {
        int newBlocks = (block.Run.Count - 1) / _temporaryGranules;
        bool cold =
            !PetSamples.WasAccessed(context, region, block) && context.TryTakeMappings(newBlocks * MappingsPerTemporaryBlock);
        block.Parent = cold ? ++_lastParent : block.Parent;
        Enter(ref block, cold ? BlockState.Phase1 : BlockState.Normal, context.Now);
    }

    private void LeavePhase1(PolicyContext context, Region region, Span<Block> siblings)
    {
        bool cold = IsMostlyCold(context, region, siblings);
        foreach (ref Block block in siblings)
        {
            // The canaries of a block that is in use would tell nothing new, and on a disk cost much.
            int count = PetParameters.CanaryGranules(block.Run.Count);
            bool hasCanaries = cold && region.LowestLevel > 0 && !PetSamples.WasAccessed(context, region, block)
                && !PetSamples.TryWatchPages(context, region, block) && MayDemote(context, region, count);
            Enter(ref block, cold ? BlockState.Phase2 : BlockState.Normal, context.Now);
            if (hasCanaries)
            {
                var canaries = new Run(block.Run.First + random.Next(block.Run.Count - count + 1), count);
                region.SetTarget(canaries, 1, isCanary: true);
            }
        }
    }

    private void LeavePhase2(PolicyContext context, Region region, Span<Block> siblings)
    {
        bool mostlyCold = IsMostlyCold(context, region, siblings);
        foreach (ref Block block in siblings)
        {
            bool cold = mostlyCold && !PetSamples.WasAccessed(context, region, block);
            bool demote = cold && region.LowestLevel > 0 && MayDemote(context, region, block.Run.Count);
            PetSamples.EndWatch(context, region, block.Run, demote);
            region.SetTarget(block.Run, demote ? 1 : 0);
            Enter(ref block, demote ? BlockState.Demoted : BlockState.Normal, context.Now);
            foreach (ref Usage usage in region.Usage[block.Run.Range])
            {
                (usage.IsCold, usage.StartsCold) = (cold, false);
            }
        }
    }

    // Where all memory fits DRAM, demotion is what PET is for, whatever it costs.
    private bool MayDemote(PolicyContext context, Region region, int granules) =>
        _fits || context.TryTakeMoves(region, 0, 1, (long)granules * region.PagesPerGranule);

    // Temporary blocks that ended alike become one P-block again (Figure 8).
    private static bool JoinSettledSiblings(Region region, in Block left, in Block right, out Block joined)
    {
        bool alike = left.Parent != 0 && left.Parent == right.Parent && left.State == right.State && !IsTemporary(left)
            && left.IntervalStart == right.IntervalStart && region.LevelOf(left) == region.LevelOf(right);
        joined = alike ? left with { Hits = Math.Max(left.Hits, right.Hits) } : default;
        return alike;
    }
}
