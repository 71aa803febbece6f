using Tierline.Blocks;

namespace Tierline.Policies.Memtis;

/// <summary>Splits the most skewed huge pages when base pages would give a better hit ratio (MEMTIS §4.3).</summary>
internal sealed class SplitPlanner(AccessCounts counts)
{
    private const double MinBenefit = 0.05, Beta = 0.4;

    private readonly List<(double Skewness, Region Region, int Index)> _candidates = [];
    private long _samples, _realHits, _estimatedHits;

    /// <summary>N_s, by Equation 2.</summary>
    public static int SplitCount(
        double estimatedHitRatio, double realHitRatio, double fastNs, double slowNs, long samples, double samplesPerHugePage)
    {
        double benefit = estimatedHitRatio - realHitRatio, sampledHugePages = samples / samplesPerHugePage;
        return benefit < MinBenefit
            ? 0
            : (int)Math.Ceiling(Math.Min(benefit * (slowNs - fastNs) / fastNs * sampledHugePages * Beta, sampledHugePages));
    }

    /// <summary>S_i, by Equation 3; 0 for a huge page with no hot subpage, or with nothing else.</summary>
    public static double Skewness(ReadOnlySpan<uint> subpages, Thresholds baseThresholds)
    {
        double squares = 0, hot = 0;
        foreach (uint count in subpages)
        {
            ulong hotness = (ulong)count * (ulong)subpages.Length;
            squares += (double)hotness * hotness;
            hot += count > 0 && baseThresholds.IsHot(hotness) ? 1 : 0;
        }

        return hot == 0 || hot == subpages.Length ? 0 : squares / (hot * hot);
    }

    /// <summary>
    /// Counts rHR and eHR. It comes before the samples are added, so that a page is not hot by the sample itself.
    /// </summary>
    public void Observe(ReadOnlySpan<Finding> samples)
    {
        foreach (ref readonly Finding sample in samples)
        {
            Region region = sample.Region;
            if (region.PagesPerGranule == 1)
            {
                continue;
            }

            uint count = AccessCounts.Of(region)[sample.Index].Subpages?[sample.Page % region.PagesPerGranule] ?? 0;
            _estimatedHits += count > 0 && counts.BaseThresholds.IsHot(AccessCounts.BaseHotness(region, count)) ? 1 : 0;
            _realHits += region.IsFast(sample.Page) ? 1 : 0;
            _samples++;
        }
    }

    public void Plan(PolicyContext context)
    {
        if (_samples <= context.CountPages() / 4)
        {
            return;
        }

        (long sampled, double slowNs) = ListCandidates(context);
        int count = SplitCount(
            (double)_estimatedHits / _samples, (double)_realHits / _samples, context.Regions[0].Tiers[0].LatencyNs, slowNs,
                _samples, (double)_samples / sampled);
        _candidates.Sort(static (a, b) => (b.Skewness, a.Index).CompareTo((a.Skewness, b.Index)));
        for (int next = 0; next < Math.Min(count, _candidates.Count); next++)
        {
            Split(context, _candidates[next].Region, _candidates[next].Index);
        }

        (_samples, _realHits, _estimatedHits) = (0, 0, 0);
        _candidates.Clear();
    }

    private (long SampledHugePages, double SlowNs) ListCandidates(PolicyContext context)
    {
        (long sampled, double slowNs) = (0, 0);
        foreach (Region region in context.Regions)
        {
            AccessCounts.Entry[] entries = AccessCounts.Of(region);
            for (int index = 0; index < region.Granules.Length && region.LowestLevel > 0; index++)
            {
                sampled += entries[index].Subpages is null ? 0 : 1;
                double skewness = entries[index].IsSplit ? 0 : Skewness(entries[index].Subpages, counts.BaseThresholds);
                if (skewness > 0 && Placer.IsMovable(context, region, region.Granules[index]))
                {
                    _candidates.Add((skewness, region, index));
                    slowNs = Math.Max(slowNs, region.Tiers[1].LatencyNs);
                }
            }
        }

        return (Math.Max(1, sampled), slowNs);
    }

    // Cold subpages leave at once; hot ones that are slow come in with the other promotions.
    private void Split(PolicyContext context, Region region, int index)
    {
        ref AccessCounts.Entry entry = ref AccessCounts.Of(region)[index];
        entry.IsSplit = true;
        for (int subpage = 0, first = index * region.PagesPerGranule; subpage < region.PagesPerGranule; subpage++)
        {
            if (region.IsFast(first + subpage)
                && !counts.BaseThresholds.IsHot(AccessCounts.BaseHotness(region, entry.Subpages![subpage])))
            {
                Placer.TryMovePage(context, region, first + subpage, fast: false);
            }
        }
    }
}
