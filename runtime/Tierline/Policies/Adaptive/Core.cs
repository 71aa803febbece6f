using Tierline.Blocks;

namespace Tierline.Policies.Adaptive;

/// <summary>Some pages of a granule, and their share of its samples.</summary>
internal record struct Portion(int Pages, float Share);

/// <summary>A granule's pages sorted two ways: hot enough to be its core or not, and in DRAM or not.</summary>
internal readonly record struct Core(Portion Fast, Portion Slow, Portion RestFast, Portion RestSlow)
{
    private const float AboveMean = 2, MinSamples = 3, Memory = 0.99f;

    public int Pages => Fast.Pages + Slow.Pages;

    /// <summary>The samples that make a page part of the core.</summary>
    public static float Threshold(float[] samples)
    {
        float sum = 0;
        foreach (float count in samples)
        {
            sum += count;
        }

        return Math.Max(MinSamples, (AboveMean * sum / samples.Length) + MathF.Sqrt(sum / samples.Length));
    }

    /// <summary>Ages a granule's samples, and sorts its pages by them.</summary>
    public static Core Of(Region region, int index, float[] samples)
    {
        foreach (ref float count in samples.AsSpan())
        {
            count = count > 0.01f ? count * Memory : 0;
        }

        Span<Portion> portions = stackalloc Portion[4];
        float threshold = Threshold(samples), all = float.Epsilon;
        for (int page = 0; page < samples.Length; page++)
        {
            // A page is in the core for its own samples, so one of them is put down to luck.
            bool isCore = samples[page] >= threshold;
            ref Portion portion = ref portions[(isCore ? 0 : 2) + (region.IsFast((index * samples.Length) + page) ? 0 : 1)];
            (portion, all) =
                (new Portion(portion.Pages + 1, portion.Share + samples[page] - (isCore ? 1 : 0)), all + samples[page]);
        }

        foreach (ref Portion portion in portions)
        {
            portion.Share /= all;
        }

        return new Core(portions[0], portions[1], portions[2], portions[3]);
    }
}
