using Tierline.Blocks;

namespace Tierline.Policies;

/// <summary>Sends idle granules down one tier at a time.</summary>
internal static class Descent
{
    /// <summary>Demotes the granules of a block that have been idle long enough, and counts them.</summary>
    /// <param name="context">The time and the spare mappings.</param>
    /// <param name="region">The block's region.</param>
    /// <param name="run">A block on one level, whose latest reading showed no access.</param>
    /// <param name="patience">How long a granule must have been idle in DRAM. Each later step takes twice the cold time.</param>
    public static int StepDown(PolicyContext context, Region region, Run run, Func<PolicyContext, Usage, TimeSpan> patience)
    {
        int level = region.Granules[run.First].Target, demoted = 0;
        for (int first = run.First; first < run.End && level < region.LowestLevel; first++)
        {
            int end = first;
            while (end < run.End && IsDue(context, region, end, level, patience))
            {
                end++;
            }

            int newBorders = (first > run.First ? 1 : 0) + (end < run.End ? 1 : 0);
            if (end > first && context.TryTakeMappings(newBorders))
            {
                region.SetTarget(Run.Between(first, end), level + 1);
                demoted += end - first;
            }

            first = end;
        }

        return demoted;
    }

    private static bool IsDue(
        PolicyContext context, Region region, int index, int level, Func<PolicyContext, Usage, TimeSpan> patience)
    {
        (Granule granule, Usage usage) = (region.Granules[index], region.Usage[index]);
        TimeSpan idle = context.Now - usage.LastUsed, wait = context.ColdAfter * 2;
        return granule.Level == level && granule.RetryAt <= context.Now
            && (level == 0 ? idle >= patience(context, usage) : idle >= wait && context.Now - granule.MovedAt >= wait);
    }
}
