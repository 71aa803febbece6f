using Tierline.Blocks;

namespace Tierline.Policies;

/// <summary>
/// Watches every granule, on every tier, for policies that rank them all. After <see cref="Take"/>,
/// <see cref="Usage.WasTouched"/> says which were used since their bits were last cleared.
/// </summary>
/// <remarks>
/// The application pays for its first touch of each page after a clear, so clears wait for the ledger.
/// Between them, what was touched stays so, and what is idle is still known to be.
/// </remarks>
internal sealed class Survey
{
    // While hot memory is kept out for lack of room, the application is losing far more than a look costs.
    private const double UrgentSlowdown = 0.25;

    private TimeSpan _clearedAt = TimeSpan.MinValue / 2;
    private bool _wasCleared;

    /// <summary>Whether the touches that were just taken all happened since the scan before.</summary>
    public bool IsFresh { get; private set; }

    public void Take(PolicyContext context)
    {
        long touchedPages = 0;
        foreach (Region region in context.Regions)
        {
            foreach (ref readonly Block block in region.Blocks.All)
            {
                touchedPages += block.Reading is { } reading
                    ? reading.ReferencedBytes / (reading.IsMostlySmallPages ? region.PageBytes : region.GranuleBytes)
                    : 0;
                Note(context, region, block);
            }
        }

        IsFresh = _wasCleared;
        _wasCleared = context.MayMark
            || (context.NeedsFreshHeat && context.Now - _clearedAt >= context.TouchCost * touchedPages / UrgentSlowdown);
        context.NeedsFreshHeat &= !_wasCleared;
        _clearedAt = _wasCleared ? context.Now : _clearedAt;
        foreach (Region region in context.Regions)
        {
            foreach (ref Block block in region.Blocks.All)
            {
                if (!block.IsWatchedWhole || (_wasCleared && block.Reading is { IsIdle: false }))
                {
                    block.StartWatch(block.Run, context.Now);
                }
            }
        }
    }

    private void Note(PolicyContext context, Region region, in Block block)
    {
        bool isKnown = block.Reading is not null && block.IsWatchedWhole;
        (TimeSpan now, TimeSpan coldBefore) = (context.Now, context.Now - context.ColdAfter);
        for (int index = block.Run.First; index < block.Run.End; index++)
        {
            ref readonly Granule granule = ref region.Granules[index];
            ref Usage usage = ref region.Usage[index];
            if (usage.WasTouched)
            {
                usage.Streak = (byte)Math.Min(usage.Streak + 1, byte.MaxValue);
                region.AllowRetry(index);
                context.SlowAccesses += _wasCleared && granule.Level > 0 && !region.IsPaged(granule.Level) ? 1 : 0;
            }
            else if (isKnown)
            {
                usage.Streak = 0;
            }

            // Memory that could not be read is never taken for idle.
            usage.LastUsed = usage.WasTouched || !isKnown ? now : usage.LastUsed;
            usage.IsCold = usage.LastUsed <= coldBefore;
        }
    }
}
