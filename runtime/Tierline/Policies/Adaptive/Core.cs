using Tierline.Blocks;

namespace Tierline.Policies.Adaptive;

/// <summary>Some pages of a granule, and their share of its samples.</summary>
internal record struct Portion(int Pages, float Share);

/// <summary>A granule's pages sorted two ways: hot enough to be its core or not, and in DRAM or not.</summary>
internal readonly record struct Core(Portion Fast, Portion Slow, Portion RestFast, Portion RestSlow)
{
    public int Pages => Fast.Pages + Slow.Pages;

    /// <summary>Sorts a granule's pages by their samples.</summary>
    public static Core Of(Region region, int index, in PageCounts samples)
    {
        ref readonly Granule granule = ref region.Granules[index];
        int fastPages = granule.Target == 0 ? samples.Length : granule.Mask?.FastPages ?? 0;
        Span<Portion> portions = [default, default, default, default];
        float threshold = samples.Threshold, all = float.Epsilon;
        for (int page = samples.NextSampled(0); page < samples.Length; page = samples.NextSampled(page + 1))
        {
            // A page is in the core for its own samples, so one of them is put down to luck.
            float count = samples[page];
            int inCore = count >= threshold ? 1 : 0;
            ref Portion portion = ref portions[(2 - (2 * inCore)) + (region.IsFast((index * samples.Length) + page) ? 0 : 1)];
            (portion, all) = (new Portion(portion.Pages + inCore, portion.Share + count - inCore), all + count);
        }

        (portions[2].Pages, portions[3].Pages) = (fastPages - portions[0].Pages, samples.Length - fastPages - portions[1].Pages);
        foreach (ref Portion portion in portions)
        {
            portion.Share /= all;
        }

        return new Core(portions[0], portions[1], portions[2], portions[3]);
    }
}
