using Tierline.Blocks;

namespace Tierline.Policies.Adaptive;

/// <summary>
/// Decides when to look at a block again, and at how much of it. Looking at cold memory is free, but the application
/// pays for its first touch of each page after a clear.
/// </summary>
internal sealed class Backoff
{
    // Memory that cools during a rest leaves this much later than it could have.
    private const int LongestRestInColdTimes = 2;

    private readonly Random _random = new(Seed: 1);

    /// <summary>Hot for the cold time or half a minute, and so not merely being filled or scanned once.</summary>
    public static bool IsEstablished(PolicyContext context, in Block block) => context.Now - block.HotSince >= Probation(context);

    public void Plan(PolicyContext context, Region region, ref Block block)
    {
        int level = region.LevelOf(block);
        if (region.IsWatchedByPages(block.Run.First))
        {
            return;
        }

        if (level > 0)
        {
            if (!region.IsPaged(level) && !block.IsWatchedWhole)
            {
                block.StartWatch(block.Run, context.Now);
            }

            return;
        }

        if (block.IsWatchedWhole)
        {
            return;
        }

        // Unwatched memory counts as used: it is never demoted on a guess.
        foreach (ref Usage usage in region.Usage[block.Run.Range])
        {
            usage.LastUsed = context.Now;
        }

        if (!block.IsWatched && IsRested(context, block))
        {
            bool sample = block.HasSmallPages && block.Run.Count > 1 && context.TryTakeMappings(2);
            block.StartWatch(sample ? new Run(block.Run.First + _random.Next(block.Run.Count), 1) : block.Run, context.Now);
        }
        else if (block.Reading is { IsIdle: true })
        {
            // An idle sample is reason enough to pay for a look at all of it.
            block.StartWatch(block.Run, context.Now);
        }
    }

    // Filling or scanning a buffer seldom takes longer.
    private static TimeSpan Probation(PolicyContext context) => Times.Min(context.ColdAfter, TimeSpan.FromSeconds(30));

    private static bool IsRested(PolicyContext context, in Block block)
    {
        if (block.HotSince is not { } hotSince || block.Since - hotSince < Probation(context))
        {
            return true;
        }

        TimeSpan rest = Times.Min((block.Since - hotSince - Probation(context)) / 2, context.ColdAfter * LongestRestInColdTimes);
        return (context.IsShortOfMemory || context.Now - block.Since >= rest) && context.MayMark;
    }
}
